// `$renamed` gives keys new names. It works on each layer before the merge, so an old key keeps its layer's rank.
import { MAX_DEPTH } from "../basics/limits";
import {
  copy,
  groupBy,
  isEqual,
  isObject,
  leavesOf,
  nest,
  pathId,
  prefixesOf,
  startsWith,
  valueAt,
  walk,
  type Path,
  type Tree,
} from "../basics/tree";
import { withConverted } from "../convert/convert";
import { holdsNoString } from "../convert/key-type";
import type { Context } from "../draft/context";
import { Mark, whereIs, type Layer } from "../draft/layer";
import { merge } from "../draft/value";
import { fail, readingFrom } from "../issues/error";
import { variableName } from "../keys/key-index";
import { fromString } from "../text/from-string";

/** Where an old key now is, or `null` if it is gone, and the old key that `$renamed` lists for it. */
interface Move {
  readonly to: Path | null;
  readonly old: string;
  /** How many times it has been renamed. */
  readonly steps: number;
}

/** Takes `$renamed` out of the layers of one source, and gives them with only new names. */
export function renameKeys(context: Context, given: readonly Layer[]): Layer[] {
  const layers = given.map((layer) => takeRenames(context, layer));
  for (const old of layers.some((layer, index) => layer !== given[index]) ? context.renames.keys() : [])
    moveOf(context, old.split("."));
  const byKey = new Map(layers.flatMap((layer) => (layer.at ? [[pathId(layer.at), layer]] : [])));
  return layers.flatMap(
    (layer) => (layer.at ? renameSingleKey(context, layer, byKey) : renameLeaves(context, layer)) ?? [],
  );
}

/** The key that a path stands for today. */
export function newPathOf(context: Pick<Context, "renames" | "settings">, path: Path): Path {
  return moveOf(context, path)?.to ?? path;
}

/** The values so far, and each old key with the value of its new one, so that a variable's old name finds it too. */
export function withOldKeys(context: Pick<Context, "renames" | "settings" | "draft">): Tree {
  const { values } = context.draft;
  const old = [...context.renames.keys()]
    .map((key) => key.split("."))
    .map((path) => nest(path, valueAt(values, newPathOf(context, path)) ?? null));
  return [...old, values].reduce(merge);
}

function takeRenames({ renames, settings, issues }: Context, layer: Layer): Layer {
  if (!Object.hasOwn(layer.values, "$renamed")) return layer;
  const { $renamed: listed, ...values } = layer.values;
  const isKey = (text: unknown): text is string =>
    typeof text === "string" && text.split(".").every((key) => key && key !== "__proto__");
  for (const [from, to] of listed === null ? [] : leavesOf(listed)) {
    const [old, writtenAt] = [from.join("."), ["$renamed", ...from]];
    const isGone = to === null || (layer.untyped && to === "null");
    if (isKey(old) && (isGone || isKey(to))) {
      renames.set(settings.ignoreCase ? old.toLowerCase() : old, {
        to: isGone ? null : (to as string).split("."),
        layer,
        writtenAt,
      });
    } else {
      const hint = "write old.key: new.key, or old.key: null for a key that is gone";
      issues.error({
        code: "bad-value",
        message: "expected an old key and its new name",
        ...whereIs(layer, writtenAt),
        hint,
      });
    }
  }
  return { ...layer, values };
}

/** Follows the renames that apply to a leaf, the most specific first. Gives `undefined` if there is none. */
function moveOf({ renames, settings }: Pick<Context, "renames" | "settings">, start: Path): Move | undefined {
  const used: string[] = [];
  for (let path: Path | null = start; ;) {
    // A file may write a key with dots.
    const parts: Path = path?.slice(0, MAX_DEPTH).flatMap((key) => key.split(".", MAX_DEPTH)) ?? [];
    const idOf = (prefix: Path): string => (settings.ignoreCase ? prefix.join(".").toLowerCase() : prefix.join("."));
    // After `log: log.level`, only a single value at `log` is old.
    const applies = (prefix: Path): boolean =>
      renames.has(idOf(prefix)) &&
      (prefix.length === parts.length || !startsWith(renames.get(idOf(prefix))!.to ?? [], prefix));
    const prefix = prefixesOf(parts).findLast(applies);
    if (!prefix) return used.length > 0 ? { to: path, old: used[0]!, steps: used.length } : undefined;
    const { to, layer, writtenAt } = renames.get(idOf(prefix))!;
    if (used.includes(idOf(prefix)))
      fail("cycle", `keys are renamed in a loop: ${[...used, idOf(prefix)].join(" -> ")}`, whereIs(layer, writtenAt));
    if (used.push(idOf(prefix)) > MAX_DEPTH)
      fail("limit", `a key is renamed more than ${MAX_DEPTH} times`, whereIs(layer, writtenAt));
    const depth: number = prefixesOf(path!).findIndex((above) => idOf(above) === idOf(prefix));
    path = to && [...to, ...(depth === -1 ? parts.slice(prefix.length) : path!.slice(depth + 1))];
  }
}

/** The variables of one source are a layer each, but count as one: the new name wins, and one set alike is no news. */
function renameSingleKey(context: Context, given: Layer, byKey: ReadonlyMap<string, Layer>): Layer | undefined {
  const { renames, platform, settings } = context;
  if (given.placeholder) {
    const move = moveOf(context, given.at!);
    if (move && !(move.to && byKey.has(pathId(move.to))))
      advise(context, { ...given, variable: given.origin.name }, given.at!, move);
    return { ...given, at: move?.to ?? given.at };
  }
  const [at, data] = [given.at!, valueAt(given.values, given.at!)];
  const mayHoldOldKeys = typeof data === "string" && given.untyped && (settings.coerce || settings.schema);
  const object = mayHoldOldKeys && readingFrom(given.origin, () => fromString(data, "map", platform.parse));
  const hasOldKeys = object && [...renames.keys()].some((old) => `${old}.`.startsWith(`${at.join(".")}.`));
  const layer = hasOldKeys ? withConverted(given, object) : given;
  const to = isObject(valueAt(layer.values, at)) ? undefined : moveOf(context, at)?.to;
  const rival = to && byKey.get(pathId(to));
  if (rival && isEqual(valueAt(rival.values, to), data)) return undefined;
  if (to && data === "" && layer.variable && holdsNoString(context, to)) return undefined;
  const renamed = renameLeaves(context, layer);
  if (renamed === layer) return given;
  if (rival || Object.keys(renamed.values).length === 0) return undefined;
  // The object of a variable may have lost keys to other places, and is then an ordinary layer.
  const target = [to, at, newPathOf(context, at)].find(
    (path) => path && isEqual(renamed.values, nest(path, valueAt(renamed.values, path))),
  );
  return target ? { ...renamed, at: target, marks: renamed.marks!.at(target) } : { ...renamed, at: undefined };
}

function renameLeaves(context: Context, layer: Layer): Layer {
  const leaves = leavesOf(layer.values).map(([path, data]) => {
    const move = moveOf(context, path);
    // After `log: log.level`, an empty `log` is the new section.
    const isSection = (data === null || isObject(data)) && startsWith(move?.to ?? [], path);
    return { path, data, move: isSection ? undefined : move };
  });
  if (!leaves.some(({ move }) => move)) return layer;
  const [values, marks, oldMarks] = [{} as Tree, new Mark(), layer.marks ?? new Mark()];
  const places = new Map<string, Path>();
  // What has its newest name goes in first, and so wins.
  for (const { path, data, move } of leaves.sort((a, b) => (a.move?.steps ?? 0) - (b.move?.steps ?? 0))) {
    const to = move ? move.to : path;
    if (!to || !insert(values, to, data)) continue;
    const mark = oldMarks.at(path.slice(layer.at?.length));
    marks.at(to.slice(0, -1)).share(to.at(-1)!, mark);
    if (!move) continue;
    // A value that is secret by its old name stays secret.
    walk(
      nest(path, data),
      (item, at) =>
        at.length >= path.length && mark.at(at.slice(path.length)).holders.push({ path: at, data: item, layer }),
    );
    for (const prefix of prefixesOf(to))
      if (valueAt(layer.values, prefix) === undefined || prefix.length === to.length) places.set(pathId(prefix), path);
  }
  for (const [first] of groupBy(
    leaves.filter(({ move }) => move),
    ({ move }) => move!.old,
  ))
    advise(context, layer, first!.path, first!.move!);

  function writtenPath(path: Path): Path {
    const moved = prefixesOf(path).findLast((prefix) => places.has(pathId(prefix)));
    return moved ? [...places.get(pathId(moved))!, ...path.slice(moved.length)] : path;
  }
  return { ...layer, values, marks, locate: layer.locate && ((path) => layer.locate!(writtenPath(path))) };
}

/** Sets a leaf, unless its key or one above it has a value. */
function insert(tree: Tree, [key, ...rest]: Path, data: unknown): boolean {
  if (!Object.hasOwn(tree, key!)) return ((tree[key!] = rest.length > 0 ? nest(rest, copy(data)) : copy(data)), true);
  return rest.length > 0 && isObject(tree[key!]) && insert(tree[key!] as Tree, rest, data);
}

function advise(context: Context, layer: Layer, path: Path, { old, to }: Move): void {
  const { envPrefix } = context.settings;
  const key = prefixesOf(path).find((prefix) => prefix.join(".").length >= old.length) ?? path;
  const now = to && newPathOf(context, key).join(".");
  const variable =
    to && layer.variable && envPrefix && layer.variable.startsWith(`${envPrefix}_`) && variableName(to, envPrefix);
  const message = now
    ? `the key is now called ${now}${variable ? `, and its variable ${variable}` : ""}`
    : "the key is no longer used, so it is ignored";
  const hint = now ? `use ${variable || now}` : "remove it";
  context.issues.warn({ code: "advice", message, ...whereIs(layer, key), hint, isOldName: true });
}
