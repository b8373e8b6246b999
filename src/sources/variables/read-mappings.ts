import { childOf, isContainer, isObject, pathId, type Path, type Tree } from "../../core/basics/tree";
import { draftKeysWithOldNames } from "../../core/typing/known-keys";
import { reportMistake, type Context, type Settings } from "../../core/job/context";
import { canonicalProfile, USUAL_PROFILES } from "../../core/draft/environment";
import { whereIs, type Layer } from "../../core/draft/layer";
import { addRequiredProfile, type Mapping } from "../../core/draft/mappings";
import type { Issue } from "../../core/issues/error";
import { choicesHint } from "../../core/issues/suggestions";
import { keyTreeAt, type KeyTree } from "../../core/keys/key-tree";
import { meantKey } from "../../core/keys/spelling";
import { booleanWord, type StringType } from "../../core/text/from-string";

const VARIABLE = /^(?:\$\{([\w\p{L}.-]+)\}|\$?([\w\p{L}][\w\p{L}.-]*))$/u;
const FORMAT_NAMES = ["string", "number", "integer", "boolean", "list", "json", "yaml", "toml"];
const FORMAT_ALIASES: Record<string, string | undefined> = { yml: "yaml", json5: "json", jsonc: "json" };
const FIELDS = ["__name", "__was", "__format", "__required", "__secret", "__description"];

/** How convict and others name a variable, where env-vars.yml needs `__name`. */
const FOREIGN_FIELDS = ["env", "name", "_env", "_name", "_name_", "__name__"];

/** Reads the leaves of env-vars.yml, and adds them to the load's mappings. */
export function readMappings(context: Context, layer: Layer): Mapping[] {
  const { draft, issues, settings } = context;
  const mappings: Mapping[] = [];

  function reject(place: Path, message: string, hint: string): void {
    reportMistake(context, { code: "bad-mapping", message, ...whereIs(layer, place), hint });
  }

  /** `from` is where the object is in the map, and `above` is the key that it stands for, by its old or new name. */
  function visit(object: Tree, from: Path, above: Path, lower: KeyTree): void {
    for (const written of Object.keys(object)) {
      const leaf = object[written];
      if (leaf === null || leaf === "") continue;
      const place = from.concat(written);
      const key = draft.spell?.(above.concat(written)).at(-1) ?? written;
      const isKnown = settings.takesAnyMapping || lower.child(key).data !== undefined;
      const keys = isKnown ? [key] : keysMeant(key, lower, object);
      const path = above.concat(keys);
      if (keys.join(".") !== key) {
        reject(place, `this would set a new key, and not ${path.join(".")}`, `write ${keys.join(".")}`);
      } else if (isForeignField(key, leaf, lower.data)) {
        reject(place, `this would replace ${above.join(".")} with an object`, `write __name in place of ${key}`);
      } else if (isObject(leaf) && !Object.keys(leaf).some(isField)) {
        visit(leaf, place, path, keyTreeAt(lower, keys));
      } else if (Array.isArray(leaf) && leaf.some(isObject) && !settings.takesAnyMapping) {
        draft.mappings.arrays.add(pathId(draft.renames?.newPath(path) ?? path));
        visit({ ...leaf }, place, path, keyTreeAt(lower, keys));
      } else {
        readLeaf(leaf, place, path);
      }
    }
  }

  function readLeaf(leaf: unknown, writtenAt: Path, written: Path): void {
    const mistake = isObject(leaf) ? findMistake(leaf, settings) : undefined;
    if (mistake) return reject(writtenAt, ...mistake);
    const fields = isObject(leaf) ? readFields(leaf, settings) : readNames(leaf, settings);
    if (typeof fields === "string") return issues.warn(namesNoVariable(fields, layer, writtenAt));
    const path = draft.renames ? draft.renames.newPath(written) : written;
    const oldPath = path === written ? undefined : written;
    if (oldPath) draft.renames!.advise(layer, writtenAt);
    if (path) mappings.push(Object.assign(fields, { path, oldPath, layer, writtenAt }));
  }

  visit(layer.values, [], [], draftKeysWithOldNames(context));
  for (const mapping of mappings) draft.mappings.add(mapping);
  draft.forgetSecrecy();
  const required = new Set(mappings.flatMap(({ required }) => (typeof required === "object" ? required : [])));
  // The usual names come first, so that `prod` beside `production` is seen as a typo.
  const isUsual = (name: string): number => Number(USUAL_PROFILES.includes(canonicalProfile(name)));
  for (const name of [...required].sort((a, b) => isUsual(b) - isUsual(a))) addRequiredProfile(context.profiles, name);
  return mappings;
}

/** A secret often has no default, so `db.password` is inside a known `db` even if that has no such key. */
function keysMeant(key: string, lower: KeyTree, siblings?: Tree): Path {
  const meant = meantKey(key, lower, (other) => childOf(siblings, other) !== undefined);
  const [first = "", ...rest] = key.split(".");
  if (meant || rest.length === 0 || !isContainer(lower.child(first).data)) return meant ?? [key];
  return [first, ...keysMeant(rest.join("."), lower.child(first))];
}

/** `port: { env: PORT }`, as other libraries write it, where the key has a single value. */
function isForeignField(key: string, leaf: unknown, lower: unknown): boolean {
  return typeof leaf === "string" && FOREIGN_FIELDS.includes(key) && (lower ?? null) !== null && !isContainer(lower);
}

function isField(key: string): boolean {
  return key.startsWith("__") && !key.endsWith("__");
}

function namesNoVariable(reason: string, layer: Layer, path: Path): Issue {
  const hint = "a value here must be a variable's name, an array of names, or an object with __name";
  return { code: "bad-mapping", message: `this mapping is ignored: ${reason}`, ...whereIs(layer, path), hint };
}

/** Gives the variables that a leaf names, or a string that says what is wrong with it. */
function readNames(leaf: unknown, settings: Settings): Pick<Mapping, "names"> | string {
  const names: string[] = [];
  for (const item of Array.isArray(leaf) ? leaf : [leaf]) {
    const match = typeof item === "string" ? VARIABLE.exec(item.trim()) : null;
    // A leaf such as `30s` is more likely a value than a name.
    const name =
      match && (settings.takesAnyMapping || !/^\d/.test(match[2] ?? "")) ? (match[1] ?? match[2]) : undefined;
    // node-config takes any string for a name, such as .NET's `App:Key`.
    const isAnyName = settings.takesAnyMapping && typeof item === "string" && /^[^\s=${}]+$/.test(item);
    if (name === undefined && !isAnyName) return whyNoName(item);
    names.push(name ?? item);
  }
  return { names };
}

function whyNoName(item: unknown): string {
  if (isObject(item)) return "an item of an array is mapped by its index, as in 0: { host: HOST }";
  return /^\$\{\w+:?-/.test(String(item)) ? "a fallback belongs in default.yml" : "it names no variable";
}

/** INI and .properties files have only strings, and `yes` is one in YAML too. */
function flag(value: unknown): unknown {
  return typeof value === "string" ? (booleanWord(value) ?? value) : value;
}

function formatOf({ __format: written }: Tree): unknown {
  return typeof written === "string" ? (FORMAT_ALIASES[written] ?? written) : (written ?? undefined);
}

function findMistake(leaf: Tree, { takesAnyMapping }: Settings): [message: string, hint: string] | undefined {
  const unknown = Object.keys(leaf).find((field) => !FIELDS.includes(field));
  const format = formatOf(leaf);
  // node-config ignores the fields that it does not know.
  if (unknown !== undefined && !(takesAnyMapping && leaf.__name && leaf.__format))
    return [`a mapping has no field ${unknown}`, choicesHint(unknown, FIELDS)];
  if (format !== undefined && !FORMAT_NAMES.includes(format as string))
    return ["__format is not one of the known formats", choicesHint(String(format), FORMAT_NAMES)];
  if (leaf.__was !== undefined && !leaf.__name) return ["__was has no new name beside it", "add __name"];
  if (![leaf.__required ?? false].flat().every((item) => typeof item === "string" || item === !!leaf.__required))
    return ["__required has the wrong type", "write true, false, or an array of profiles"];
  const isFlag = typeof (flag(leaf.__secret) ?? false) === "boolean";
  return isFlag ? undefined : ["__secret has the wrong type", "write true or false"];
}

function readFields(leaf: Tree, settings: Settings): Omit<Mapping, "path" | "layer"> | string {
  const { __name: name, __required: needed, __secret: secret, __description: description } = leaf;
  const format = formatOf(leaf);
  const required = typeof flag(needed) === "string" ? [needed] : flag(needed);
  // `__secret`, `__description` and `__required: false` need no variable.
  const needsNoVariable = name === undefined && leaf.__was === undefined && format === undefined && !required;
  const read = readNames(needsNoVariable ? [] : name, settings);
  const was = readNames(leaf.__was ?? [], settings);
  if (typeof read === "string") return read;
  if (typeof was === "string") return was;
  return {
    names: read.names,
    was: was.names,
    format: format as StringType | undefined,
    required: (required ?? undefined) as Mapping["required"],
    secret: (flag(secret) ?? undefined) as boolean | undefined,
    description: description === undefined || description === null ? undefined : String(description),
    declares: !needsNoVariable,
  };
}
