// Keys that nothing declares. `strict` and `confold check` look for them.
import { childOf, isObject, pathId, prefixesOf, valueAt } from "../basics/tree";
import type { Context } from "../job/context";
import { originAt, whereIs } from "../draft/layer";
import { profileMeantBy, type Mapping } from "../draft/mappings";
import { merge, type Value } from "../draft/value";
import type { Issue } from "../issues/error";
import { closestAmong, createKeyFinder, didYouMean, unknownKeyHint } from "../issues/suggestions";
import type { Shape } from "../schema/shape";

/** Warns of typos in env-vars.yml, which nothing else shows until the day that the variable is needed. */
export function checkMappings(context: Context): void {
  const { draft, profiles, issues } = context;
  const finders = new Map<Shape, (name: string) => string | undefined>();

  function checkRequiredProfiles({ required, layer, path, writtenAt = path }: Mapping): void {
    for (const name of typeof required === "object" ? required : []) {
      const hint = didYouMean(profileMeantBy(profiles, name));
      const message = `__required names the profile ${name}, which has no file`;
      if (hint) issues.warn({ code: "unknown-profile", message, ...whereIs(layer, writtenAt), hint });
    }
  }

  function checkKey({ layer, path }: Mapping, root: Shape): void {
    const unknown = prefixesOf(path).find((prefix) => root.at(prefix).options.length === 0);
    if (!unknown) return;
    const parent = root.at(unknown.slice(0, -1));
    if (!finders.has(parent)) finders.set(parent, closestAmong(parent.keys));
    const closest = finders.get(parent)!(unknown.at(-1)!);
    const hint = closest && unknownKeyHint(unknown, closest);
    if (hint)
      issues.warn({ code: "unknown-key", message: "the schema has no such key", ...whereIs(layer, unknown), hint });
  }

  for (const mapping of draft.mappings.all) {
    if (mapping.required) checkRequiredProfiles(mapping);
    if (draft.exactShape && !mapping.layer.fromBase) checkKey(mapping, draft.exactShape);
  }
}

/** With no schema, the default file says which keys exist. Warns of those that only a later file or env-vars.yml has. */
export function checkUndeclaredKeys({ draft, issues }: Context): void {
  const defaults = draft.layers.filter(({ role }) => role === "defaults");
  const file = defaults.findLast(({ origin }) => origin.kind === "file");
  if (!file) return;
  const declared = defaults.map((layer) => draft.contentOf(layer)).reduce(merge);
  const closestKey = createKeyFinder();
  const fileName = file.origin.name.split(/[\\/]/).at(-1)!;
  const named = draft.mappings.all.filter((mapping) => mapping.declares || !isTypo(mapping)).map(({ path }) => path);
  const leaves = new Set(named.map(pathId));
  const parents = new Set(named.flatMap((path) => prefixesOf(path.slice(0, -1)).map(pathId)));

  /** A leaf of env-vars.yml declares its key, unless that is close to one that the defaults have. */
  function isTypo({ layer, path }: Mapping): boolean {
    const unknown = prefixesOf(path).find((prefix) => valueAt(declared, prefix) === undefined);
    const known = unknown && valueAt(declared, unknown.slice(0, -1));
    const closest = isObject(known) ? closestKey(known, unknown!.at(-1)!) : undefined;
    if (closest !== undefined)
      warn(whereIs(layer, unknown!), `${unknownKeyHint(unknown!, closest)} If not, declare it with __name`);
    return closest !== undefined;
  }

  function warn(where: Pick<Issue, "path" | "origin">, hint: string): void {
    issues.warn({ code: "unknown-key", message: `${fileName} has no such key`, ...where, hint });
  }

  /** `known` is what the defaults have here. It is `undefined` where only env-vars.yml declares the object. */
  function visit(object: Value, known: unknown): void {
    const { data } = object;
    if (object.appliedEdit === "$replace") return;
    // If default.yml has `labels: {}`, a profile may add any key under `labels`.
    if (!isObject(data) || (known !== undefined && (!isObject(known) || Object.keys(known).length === 0))) return;
    // Plain data that is in the defaults themselves has only known keys.
    for (const key of object.keysWhere(() => object.layer.role !== "defaults")) {
      const child = object.child(key)!;
      const { path } = child;
      if (childOf(known, key) !== undefined || parents.has(pathId(path))) visit(child, childOf(known, key));
      else if (!leaves.has(pathId(path))) {
        const hint =
          unknownKeyHint(path, known && closestKey(known, key)) ??
          `add it to ${fileName}, as null if it has no default`;
        for (const { layer, writtenAt } of draft.history(path).reverse()) {
          const isInFile = layer.origin.kind === "file" && layer.role !== "defaults" && !layer.at;
          if (isInFile) warn({ path: path.join("."), origin: originAt(layer, writtenAt) }, hint);
        }
      }
    }
  }

  visit(draft.root, declared);
}
