// `$renamed` gives keys new names. A value gets its new name before it is merged, so it keeps its layer's rank.
import { MAX_DEPTH, TOO_DEEP } from "../basics/limits";
import {
  copy,
  isContainer,
  isEqual,
  isObject,
  leavesOf,
  pathId,
  prefixesOf,
  startsWith,
  uniqueBy,
  valueAt,
} from "../basics/tree";
import type { Path } from "../basics/tree";
import type { Context } from "../job/context";
import type { Renames } from "../draft/draft";
import { originAt, whereIs, type Layer } from "../draft/layer";
import { Value } from "../draft/value";
import { fail } from "../issues/error";
import { variableName } from "../keys/key-index";
import { keyTreeAt, type KeyTree } from "../keys/key-tree";

/** One line of `$renamed`. */
interface Rename {
  readonly from: Path;
  /** It is `null` if the key is gone. */
  readonly to: Path | null;
  /** Where `$renamed` says so. */
  readonly layer: Layer;
  readonly writtenAt: Path;
}

/** Where a value with an old name belongs today. */
interface Move {
  readonly to: Path | null;
  /** The renames that lead there, the oldest first. */
  readonly steps: readonly Rename[];
}

interface OldValue {
  readonly value: Value;
  readonly move: Move;
}

/** A higher number is merged earlier: a `$replace` before its keys, and an older name before a newer one. */
function mergePriorityOf({ value, move }: OldValue): number {
  return value.edit === "$replace" && isObject(value.data) ? MAX_DEPTH + 1 : move.steps.length;
}

/** Takes `$renamed` out of the layers of one source, and puts the variables with old names below those with new ones. */
export function readRenames(context: Context, given: readonly Layer[]): Layer[] {
  context.draft.renames ??= new RenameTable(context);
  const renames = context.draft.renames as RenameTable;
  const layers = given.map((layer) => renames.read(layer));
  const hasNewRenames = layers.some((layer, index) => layer !== given[index]);
  if (hasNewRenames) renames.checkForLoops();
  return withNewNamesLast(renames, layers);
}

/** Each variable or flag is its own layer. If a key is set under both names, the old one goes first, so the new one wins. */
function withNewNamesLast(renames: Renames, layers: readonly Layer[]): Layer[] {
  const byKey = new Map(layers.filter(({ at }) => at).map((layer) => [pathId(layer.at!), layer]));
  /** For the layer of a new name, the layers that set its key by an old one. */
  const below = new Map<Layer, Layer[]>();
  const others: Layer[] = [];
  for (const layer of layers) {
    const to = layer.at && renames.newPath(layer.at);
    const withNewName = to && to !== layer.at ? byKey.get(pathId(to)) : undefined;
    if (layer.placeholder) {
      if (!withNewName) renames.advise({ ...layer, variable: layer.origin.name }, layer.at!);
      others.push({ ...layer, at: to ?? layer.at });
    } else if (!withNewName) {
      others.push(layer);
    } else if (!hasSameValue(layer, withNewName)) {
      below.set(withNewName, [...(below.get(withNewName) ?? []), layer]);
    }
  }
  return others.flatMap((layer) => [...(below.get(layer) ?? []), layer]);
}

/** During a roll-out, both names are set to one value. The old one then needs no advice. */
function hasSameValue(old: Layer, withNewName: Layer): boolean {
  return isEqual(valueAt(old.values, old.at!), valueAt(withNewName.values, withNewName.at!));
}

class RenameTable implements Renames {
  /** By the id of the old key. */
  readonly #renames = new Map<string, Rename>();
  /** Maps the id of an object's path to its keys that were renamed, or that have a renamed key beneath them. */
  readonly #oldKeys = new Map<string, Set<string>>();

  constructor(private readonly context: Pick<Context, "draft" | "settings" | "issues">) {}

  /** Notes a layer's `$renamed`, and gives the layer without it. */
  read(layer: Layer): Layer {
    if (!Object.hasOwn(layer.values, "$renamed")) return layer;
    const { $renamed: listed, ...values } = layer.values;
    const entries = listed === null ? [] : leavesOf(listed);
    for (const [from, to] of entries) this.#add(layer, from, to);
    return { ...layer, values };
  }

  #add(layer: Layer, written: Path, newName: unknown): void {
    const writtenAt = ["$renamed", ...written];
    const from = pathOfKey(written.join("."));
    const isGone = newName === null || (layer.untyped && newName === "null");
    const to = isGone ? null : pathOfKey(newName);
    if (!from || to === undefined) {
      const message = "expected an old key and its new name";
      const hint = "write old.key: new.key, or old.key: null for a key that is gone";
      this.context.issues.error({ code: "bad-value", message, ...whereIs(layer, writtenAt), hint });
      return;
    }
    if (from.length > MAX_DEPTH || (to && to.length > MAX_DEPTH))
      fail("limit", `a renamed key is ${TOO_DEEP}`, { origin: originAt(layer, writtenAt) });
    this.#renames.set(this.#idOf(from), { from, to, layer, writtenAt });
    for (const [depth, key] of from.entries()) {
      const id = this.#idOf(from.slice(0, depth));
      this.#oldKeys.set(id, (this.#oldKeys.get(id) ?? new Set<string>()).add(key));
    }
  }

  checkForLoops(): void {
    for (const { from } of this.#renames.values()) this.#moveOf(from);
  }

  newPath(path: Path): Path | null {
    const move = this.#moveOf(path);
    return move ? move.to : path;
  }

  hasOldKeysIn(path: Path): boolean {
    return this.#oldKeys.has(this.#idOf(path));
  }

  parentsOfOldKeys(): Path[] {
    const parents = [...this.#renames.values()].map(({ from }) => from.slice(0, -1));
    return parents.map((parent) => this.newPath(parent)).filter((parent) => parent !== null);
  }

  withOldKeys(root: KeyTree): KeyTree {
    const treeAt = (path: Path, own: KeyTree): KeyTree => {
      const move = this.#moveOf(path);
      // With the rename `log: log.level`, the path `log` is also that of the new object, so it has not moved.
      const isMoved = move?.to && !startsWith(move.to, path);
      const known = isMoved ? keyTreeAt(root, move.to!) : own;
      const parents = isMoved ? [path, move.to!] : [path];
      const oldKeys = parents.flatMap((parent) => this.#oldKeys.get(this.#idOf(parent)) ?? []);
      // An old key is known even if no layer has a value for the new one.
      const isOldKey = this.#renames.has(this.#idOf(path)) || (move && this.#isLastKeyOld(path, move));
      const data = known.data ?? (isOldKey ? null : undefined);
      return {
        data: oldKeys.length > 0 && !isContainer(data) ? {} : data,
        shape: known.shape,
        isIncomplete: known.isIncomplete,
        keys: () => [...new Set([...oldKeys.flatMap((keys) => [...keys]), ...known.keys()])],
        child: (key) => treeAt([...path, key], known.child(key)),
        respelled: (key) => known.respelled?.(key),
      };
    };
    return treeAt([], root);
  }

  #isLastKeyOld(path: Path, { steps }: Move): boolean {
    return steps.some(({ from }) => from.at(-1) === path.at(-1));
  }

  takeOldValues(top: Value): { moved: Value[]; rest: Value | undefined } {
    const found: OldValue[] = [];
    const withoutOld = (value: Value): Value | undefined => {
      if (!isObject(value.data) || value.keys().length === 0) {
        const move = this.#moveOfLeaf(value);
        if (move) found.push({ value, move });
        return move ? undefined : value;
      }
      const before = found.length;
      this.#takeOldEdit(value, found);
      for (const [key, child] of value.entries()) value.set(key, withoutOld(child));
      // Otherwise `explain` would print the value under its old name, which may not show that it is a secret.
      if (found.length > before && isObject(value.written)) value.written = copy(value.data);
      return value.keys().length > 0 || value.edit || value.path.length === 0 ? value : undefined;
    };
    const rest = withoutOld(top);
    for (const { value } of uniqueBy(found, ({ move }) => move.steps[0])) this.advise(value.layer, oldPathOf(value));
    const moved = found
      .sort((a, b) => mergePriorityOf(b) - mergePriorityOf(a))
      .flatMap(({ value, move }) => (move.to ? [this.context.draft.moved(value, move.to)] : []));
    return { moved, rest };
  }

  /** The keys of an object move one by one, so its `$replace` moves as an empty object of its own. */
  #takeOldEdit(object: Value, found: OldValue[]): void {
    const move = object.edit && this.#moveOfLeaf(object);
    if (!move) return;
    found.push({ value: object.emptyCopyAt(object.path), move });
    object.edit = undefined;
  }

  #moveOfLeaf(value: Value): Move | undefined {
    const move = this.#moveOf(oldPathOf(value));
    if (!move?.to) return move;
    const isThere = this.#idOf(move.to) === this.#idOf(value.path);
    // With the rename `log: log.level`, an empty `log` is the new object, and not an old value.
    const isNewSection = (value.data === null || isObject(value.data)) && startsWith(move.to, value.path);
    return isThere || isNewSection ? undefined : move;
  }

  advise(layer: Layer, path: Path): void {
    const move = this.#moveOf(path);
    if (!move) return;
    const { envPrefix } = this.context.settings;
    const oldName = move.steps[0]!.from.join(".");
    // The advice is about the renamed key, and not about a value inside it. A key may be written with dots.
    const key = prefixesOf(path).find((prefix) => prefix.join(".").length >= oldName.length) ?? path;
    const advice = { code: "advice", ...whereIs(layer, key), failsStrictCheck: true } as const;
    if (!move.to) {
      this.context.issues.warn({
        ...advice,
        message: "the key is no longer used, so it is ignored",
        hint: "remove it",
      });
      return;
    }
    const newName = (this.newPath(key) ?? move.to).join(".");
    const hasPrefix = envPrefix && layer.variable?.startsWith(`${envPrefix}_`);
    const variable = hasPrefix ? variableName(move.to, envPrefix) : undefined;
    const message = `the key is now called ${newName}${variable ? `, and its variable ${variable}` : ""}`;
    this.context.issues.warn({ ...advice, message, hint: `use ${variable ?? newName}` });
  }

  /** Follows the renames that apply to a value, until none does. */
  #moveOf(start: Path): Move | undefined {
    const steps: Rename[] = [];
    let path: Path | null = start;
    while (path) {
      const rename = this.#renameFor(path);
      if (!rename) break;
      checkStep(steps, rename);
      steps.push(rename);
      path = rename.to && [...rename.to, ...keysAfter(path, rename.from.length)];
      if (path && path.length > MAX_DEPTH)
        fail("limit", `a renamed key is ${TOO_DEEP}`, { origin: originAt(rename.layer, rename.writtenAt) });
    }
    return steps.length > 0 ? { to: path, steps } : undefined;
  }

  /** The most specific rename for a value at this path. */
  #renameFor(path: Path): Rename | undefined {
    const keys = splitAtDots(path);
    for (let depth = Math.min(keys.length, MAX_DEPTH); depth > 0; depth--) {
      const prefix = keys.slice(0, depth);
      const rename = this.#renames.get(this.#idOf(prefix));
      // With the rename `log: log.level`, a single value at `log` is old, but the keys beneath it are new.
      if (rename && (depth === keys.length || !startsWith(rename.to ?? [], prefix))) return rename;
    }
    return undefined;
  }

  #idOf(path: Path): string {
    return this.context.settings.ignoreCase ? path.join(".").toLowerCase() : path.join(".");
  }
}

function pathOfKey(dotted: unknown): Path | undefined {
  const keys = typeof dotted === "string" ? dotted.split(".") : [""];
  return keys.every((key) => key !== "" && key !== "__proto__") ? keys : undefined;
}

/** The path under which a value was written, or under which env-vars.yml maps its variable. */
function oldPathOf({ layer, writtenAt }: Value): Path {
  return layer.mappedAt ? [...layer.mappedAt, ...writtenAt.slice(layer.at!.length)] : writtenAt;
}

/** A file may write a key with dots. */
function splitAtDots(path: Path): Path {
  return path.flatMap((key) => key.split(".", MAX_DEPTH + 1));
}

/** What is left of a path after `count` of its dotted parts. A key that comes after them keeps its dots. */
function keysAfter(path: Path, count: number): Path {
  const whole = prefixesOf(path).find((prefix) => splitAtDots(prefix).length === count);
  return whole ? path.slice(whole.length) : splitAtDots(path).slice(count);
}

function checkStep(steps: readonly Rename[], next: Rename): void {
  const where = () => whereIs(next.layer, next.writtenAt);
  if (steps.includes(next)) {
    const loop = [...steps, next].map(({ from }) => from.join("."));
    fail("cycle", `keys are renamed in a loop: ${loop.join(" -> ")}`, where());
  }
  if (steps.length >= MAX_DEPTH) fail("limit", `a key is renamed more than ${MAX_DEPTH} times`, where());
}
