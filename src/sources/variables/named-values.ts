// Names that have to find their keys: variables under a prefix, flags, the lines of a `.env` file, and secret files.
import { groupBy, isIndex, nest, pathId, uniqueBy, valueAt, type Path } from "../../core/basics/tree";
import { holdsBoolean } from "../../core/typing/key-type";
import { draftKeysWithOldNames } from "../../core/typing/known-keys";
import type { Context, ReadContext } from "../../core/job/context";
import type { Environment } from "../../core/draft/environment";
import { singleKeyLayer, whereIs, type Layer } from "../../core/draft/layer";
import { allNames } from "../../core/draft/mappings";
import { fail, type Issue } from "../../core/issues/error";
import { ambiguity, KeyIndex, type KnownKey } from "../../core/keys/key-index";
import { isServiceAddress } from "../../core/text/from-string";
import { readVariable, secretFileLayer, takesFile } from "./mapped-variables";

/** A string whose name has to find its key: a variable under a prefix, a line of a `.env` file, a secret file. */
export interface NamedValue {
  /** As it is written, for messages. */
  readonly label: string;
  /** What is matched against the keys. */
  readonly name: string;
  readonly text: string;
  /** Gives `undefined` if the value counts as unset. */
  layerAt(path: Path): Layer | undefined;
  /** It may be meant for another program, so it sets a known key or nothing. */
  readonly knownOnly?: boolean;
  /** Called if the name matches no known key. It may give the layer, or `false` to skip the value. */
  whenUnknown?(name: string, place: (name: string) => Path): Layer | false | undefined;
}

/** The keys that a name may mean, old ones included. */
export function knownKeys(context: Pick<Context, "draft" | "settings">): KeyIndex {
  return new KeyIndex(draftKeysWithOldNames(context));
}

/** Gives each value the known key that its name spells, or else a new key. */
export function readNamedValues(context: ReadContext, values: readonly NamedValue[]): Layer[] {
  if (values.length === 0) return [];
  const index = knownKeys(context);
  const layers = values.flatMap((value) => {
    const [, profile, name = value.name] = (context.sections && /^([^_.]+)[_.]+(.+)$/.exec(value.name)) || [];
    const layer = place(context, index, value, name);
    if (!layer) return [];
    return profile === undefined ? [layer] : [underProfile(layer, profile.toLowerCase())];
  });
  // A whole object or array goes in before any single key of it.
  const depthOf = ({ at }: Layer): number => (context.draft.renames?.newPath(at!) ?? at!).length;
  return withItemsInOrder(layers.sort((a, b) => depthOf(a) - depthOf(b)));
}

function compareIndexes(a: readonly number[], b: readonly number[]): number {
  const first = a.findIndex((index, depth) => depth < b.length && index !== b[depth]);
  return first === -1 ? a.length - b.length : a[first]! - b[first]!;
}

/** Keeps the order of the layers, but among those that set items of one array, a lower index comes first. */
export function withItemsInOrder(layers: readonly Layer[]): Layer[] {
  const ordered = [...layers];
  const items = layers.flatMap((layer, position) => (layer.at!.some(isIndex) ? [{ layer, position }] : []));
  const arrayOf = ({ at }: Layer): string => pathId(at!.slice(0, at!.findIndex(isIndex)));
  const indexesOf = ({ at }: Layer): number[] => at!.filter(isIndex).map(Number);
  for (const group of groupBy(items, ({ layer }) => arrayOf(layer))) {
    const sorted = group.map(({ layer }) => layer).sort((a, b) => compareIndexes(indexesOf(a), indexesOf(b)));
    for (const [rank, { position }] of group.entries()) ordered[position] = sorted[rank]!;
  }
  return ordered;
}

/** Within one file or directory, `DB=x` beside `DB__HOST=y` would lose a value, so it is an error. */
export function rejectClashes(layers: Layer[]): Layer[] {
  const texts = new Map(layers.map(({ at, values }) => [pathId(at!), valueAt(values, at!) as string]));
  for (const layer of layers) {
    const path = layer.at!;
    // JSON may have one of its keys set, and an array one of its items.
    const depth = path.findIndex(
      (key, index) => !isIndex(key) && /^\s*[^\s{]/.test(texts.get(pathId(path.slice(0, index))) ?? ""),
    );
    if (depth !== -1)
      fail("syntax", "is both a value and an object", {
        ...whereIs(layer, path.slice(0, depth)),
        hint: "rename one of the two",
      });
  }
  return layers;
}

/** The one key that a name means. If it could mean several, that is an error. */
function singleKey(context: ReadContext, label: string, found: readonly KnownKey[], divider = "__"): Path | undefined {
  const { renames } = context.draft;
  const isOld = ({ path }: KnownKey): number => Number(!!renames && renames.newPath(path) !== path);
  // `pool_size` and `poolSize` are one key if one was renamed to the other.
  const keys = uniqueBy(
    found.toSorted((a, b) => isOld(a) - isOld(b)),
    ({ path }) => pathId(renames?.newPath(path) ?? path),
  );
  if (keys.length > 1) context.issues.error(ambiguity(label, keys, divider));
  return keys.length === 1 ? keys[0]!.path : undefined;
}

function place(context: ReadContext, index: KeyIndex, value: NamedValue, name: string): Layer | undefined {
  // Any shell sets USER and PATH, and neither is meant to replace an object of that name.
  const keys = index
    .match(name)
    .filter(({ kind }) => !value.knownOnly || kind !== "object" || /^\s*\{/.test(value.text));
  if (keys.length > 0 || value.knownOnly) {
    const path = singleKey(context, value.label, keys);
    return path && value.layerAt(path);
  }
  const inNewEntry = index.matchInNewEntry(name);
  if (inNewEntry) return value.layerAt(inNewEntry);
  const special = value.whenUnknown?.(name, (other) => index.pathFor(other));
  if (special !== undefined) return special || undefined;
  const { path, closest } = index.newKey(name);
  const layer = path.length > 0 ? value.layerAt(path) : undefined;
  const meant = layer && closest();
  if (meant) context.issues.warn(nearMiss(layer, path, meant));
  return layer && { ...layer, isNewKey: true };
}

function nearMiss(layer: Layer, path: Path, meant: Path): Issue {
  const message = `there was no such key, so it was created; did you mean ${meant.join(".")}?`;
  return { code: "unknown-key", message, ...whereIs(layer, path) };
}

export function underProfile(layer: Layer, profile: string): Layer {
  return { ...layer, at: [profile, ...layer.at!], values: nest([profile], layer.values) };
}

/** The layers for the variables that start with `prefix`, which has no final underscore. */
export function readPrefixedVariables(context: ReadContext, given: string): Layer[] {
  const prefix = context.env.idOf(given);
  const mapped = new Set(
    context.draft.mappings.all.flatMap((mapping) =>
      allNames(mapping).flatMap((name) => [name, `${name}_FILE`].map((one) => context.env.idOf(one))),
    ),
  );

  const values: NamedValue[] = [];
  const labels = Object.keys(context.env.all).filter((label) => label.startsWith(`${prefix}_`));
  for (const label of labels.sort()) {
    const text = context.env.get(label);
    const name = label.slice(prefix.length).replace(/^_+/, "");
    if (text === undefined || name === "CONFIG" || isServiceLink(context.env, label, prefix)) continue;
    values.push({
      label,
      name,
      text,
      layerAt: (path) => readVariable(context, label, path),
      whenUnknown(name, place) {
        // A variable that env-vars.yml maps has a key already, and must not make a new one.
        if (mapped.has(label)) return false;
        if (!name.endsWith("_FILE")) return undefined;
        const variable = label.slice(0, -"_FILE".length);
        const path = place(name.slice(0, -"_FILE".length));
        return takesFile(context.draft, variable, path)
          ? (secretFileLayer(context, variable, path) ?? false)
          : undefined;
      },
    });
  }
  return values.length > 0 ? readNamedValues(context, values) : [];
}

/** Whether Kubernetes injected the variable. For each service X, it sets X_SERVICE_HOST, X_PORT=tcp://... and more. */
function isServiceLink(env: Environment, variable: string, prefix: string): boolean {
  return [...variable.matchAll(/_(?=SERVICE_HOST$|SERVICE_PORT|PORT_\d+_|PORT$)/g)].some(({ index }) => {
    const service = variable.slice(0, index);
    if (env.get(`${service}_SERVICE_HOST`) === undefined) return false;
    // The application may have set its own APP_PORT over the injected one.
    return isServiceAddress(env.get(`${service}_PORT`)) || (service === prefix && variable !== `${prefix}_PORT`);
  });
}

/** The layers for the flags that name known keys. */
export function readFlags(context: ReadContext, args: readonly string[]): Layer[] {
  const words = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  const index = knownKeys(context);
  const isBoolean = (path: Path): boolean => holdsBoolean(context, context.draft.renames?.newPath(path) ?? path);
  const layers: Layer[] = [];
  for (let position = 0; position < words.length; position++) {
    const [, flag, attached] = /^(--[^=]+)(?:=(.*))?$/s.exec(words[position]!) ?? [];
    if (flag === undefined) continue;
    const origin = { kind: "argv", name: flag } as const;
    const direct = index.match(flag.slice("--".length));
    const negated = direct.length === 0 && flag.startsWith("--no-") && attached === undefined;
    const keys = negated ? index.match(flag.slice("--no-".length)).filter((key) => isBoolean(key.path)) : direct;
    // A flag that is meant for another parser must not become an entry of a record at the top level.
    const inNewEntry =
      keys.length === 0 && flag.includes(".") ? index.matchInNewEntry(flag.slice("--".length), String) : undefined;
    const path = inNewEntry ?? singleKey(context, flag, keys, "a dot");
    if (!path) continue;
    const value = attached ?? (isBoolean(path) ? !negated : words[++position]);
    if (value !== undefined) layers.push(singleKeyLayer(origin, path, value));
    else context.issues.error({ code: "bad-value", message: "the flag needs a value", path: path.join("."), origin });
  }
  return withItemsInOrder(layers);
}
