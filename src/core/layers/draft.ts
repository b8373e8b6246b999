import type { Origin } from "../issues/origin";
import type { Speller } from "../keys/ignore-case";
import type { Shape } from "../schema/shape";
import { BYTES_PER, MemoryBudget } from "../values/memory-budget";
import { merge } from "../values/merge";
import { childOf, isBlank, isIndex, isObject, pathId, prefixesOf, valueAt, type Path, type Tree } from "../values/tree";
import { TreeEditor } from "../values/tree-editor";
import { originAt, type Layer } from "./layer";
import { Mappings } from "./mappings";
import { WriteLog, type Notes, type Replacement, type Write } from "./write-log";

/** A value that one layer has for a path. */
export interface Entry {
  readonly layer: Layer;
  readonly value: unknown;
}

/** What a schema made of the draft. */
export interface Output {
  readonly value: unknown;
  /** Whether the schema put a secret, or something that it may have made from one, at this path. */
  isSecret(path: Path, value: unknown): boolean;
  /** The secrets that only the schema has seen, such as one that a transform decoded. */
  readonly secrets: ReadonlySet<string>;
}

/** An object that goes into the result as it is. Until then, the draft holds `standIn` for it. */
export interface RawValue {
  readonly path: Path;
  readonly value: object;
  readonly standIn: unknown;
}

/** A draft that can only be read. */
export type DraftView = Readonly<Omit<Draft, "add" | "addMerged" | "replace" | "rewrite">>;

/** The configuration while it is being loaded. Every change goes through a method here, which records its origin. */
export class Draft {
  /** Lowest first. */
  readonly layers: Layer[] = [];
  output?: Output;
  rawValues?: RawValue[];
  readonly #tree = new TreeEditor();
  readonly #log = new WriteLog();
  readonly #changes: ((draft: Draft) => void)[] = [];
  readonly #placeholders = new Map<string, Layer["placeholder"]>();

  constructor(
    /** The schema's keys and marks. */
    readonly outline?: Shape,
    readonly mappings = new Mappings(),
    /** Set under `ignoreCase`. */
    readonly speller?: Speller,
    readonly memory = new MemoryBudget(),
  ) {}

  /** The outline, if the schema's library also promises to describe its types. Else conversions are tried in turn. */
  get shape(): Shape | undefined {
    return this.outline?.isExact ? this.outline : undefined;
  }

  get values(): Tree {
    return this.#tree.values;
  }

  get replacements(): readonly Replacement[] {
    return this.#log.replacements;
  }

  /** Merges a layer over the others. */
  add(layer: Layer): void {
    this.#changes.push((draft) => draft.add(layer));
    this.layers.push(layer);
    if (layer.placeholder) return void this.#placeholders.set(pathId(layer.at!), layer.placeholder);
    // A variable sets its key inside the containers that exist, and brings along those that do not.
    const path: string[] = [];
    let lower: unknown = this.layers.length > 1 ? this.values : undefined;
    for (const key of layer.at ?? []) {
      if (!(Array.isArray(lower) ? isIndex(key) : isObject(lower))) break;
      lower = childOf(lower, key);
      path.push(key);
    }
    this.#write({ layer, path, value: valueAt(layer.values, path) }, lower);
  }

  /** Adds a layer that the user's own function has merged. `corrections` say where it did not follow the usual rule. */
  addMerged(layer: Layer, merged: Tree, corrections: readonly Write[]): void {
    this.#changes.push((draft) => draft.addMerged(layer, merged, corrections));
    this.layers.push(layer);
    this.#log.record({ layer, path: [], value: layer.values }, this.values);
    for (const write of corrections) this.#log.record({ ...write, byStage: true }, undefined);
    this.#tree.set([], merged);
  }

  /**
   * Puts a converted or expanded value in the place of a layer's own. It keeps that value's origin and secrecy.
   * An object merges with those of the layers below, as if the layer had had it.
   */
  replace(path: Path, value: unknown, notes?: Notes): void {
    this.#changes.push((draft) => draft.replace(path, value, notes));
    const earlier = this.#log.at(path)!;
    const inside = path.slice(earlier.path.length);
    const inherited = inside.length > 0 && { variables: undefined, copyOf: earlier.copyOf?.concat(inside) };
    const secret = earlier.secret || notes?.secret;
    this.#write({ ...earlier, ...inherited, ...notes, secret, path, value, byStage: true }, this.#log.undo(path));
  }

  /** Writes a value that a layer's code gave after the merge. */
  rewrite(write: Write, how: "replace" | "merge"): void {
    this.#changes.push((draft) => draft.rewrite(write, how));
    this.#write({ ...write, byStage: true }, how === "merge" ? valueAt(this.values, write.path) : undefined);
  }

  /** A copy of this draft with one more layer. */
  withLayer(layer: Layer, where: "above" | "below"): Draft {
    const draft = Object.assign(new Draft(this.outline, this.mappings, this.speller), { output: this.output });
    if (where === "below") draft.add(layer);
    for (const change of this.#changes) change(draft);
    if (where === "above") draft.add(layer);
    return draft;
  }

  /** The write that the value at `path` comes from. */
  writeAt(path: Path): Write | undefined {
    return path.length === 0 || valueAt(this.values, path) === undefined ? undefined : this.#log.at(path);
  }

  layerAt(path: Path): Layer | undefined {
    return this.writeAt(path)?.layer;
  }

  originAt(path: Path): Origin | undefined {
    const write = this.writeAt(path);
    return write && originAt(write.layer, write.opaque ? write.path : path);
  }

  /** The fields of an issue that say which value it is about. */
  where(path: Path): { path: string; origin?: Origin } {
    return { path: path.join("."), origin: this.originAt(path) };
  }

  /** What each layer has at `path`, highest first. */
  history(path: Path): Entry[] {
    const entries = new Map<Layer, Entry>();
    for (const write of this.#log.history(path)) {
      const { layer } = write;
      let value = valueAt(layer.values, path);
      if (value === undefined && !write.opaque) value = valueAt(write.value, path.slice(write.path.length));
      if (value !== undefined && !entries.has(layer)) entries.set(layer, { layer, value });
    }
    return [...entries.values()];
  }

  /** Whether only base packages set this key, in their files or through their variables. */
  isOnlyInBases(path: Path): boolean {
    return !!this.layerAt(path)?.fromBase && this.history(path).every(({ layer }) => layer.fromBase);
  }

  /** Where the value at `path` was written: at that path, unless references copied it there. */
  sourceOf(path: Path): Path {
    const write = this.writeAt(path);
    const source = write?.copyOf?.concat(path.slice(write.path.length));
    return source && valueAt(this.values, source) !== undefined ? this.sourceOf(source) : path;
  }

  /** Whether the value at `path` will only be known when the service runs. */
  isUnknown(path: Path): boolean {
    const write = this.#log.at(path);
    if (write?.unknown || write?.layer.isUnknown?.(path)) return true;
    if (write?.copyOf && this.isUnknown(write.copyOf.concat(path.slice(write.path.length)))) return true;
    if (this.#placeholders.size === 0) return false;
    const kinds = [[], ...prefixesOf(path)].map((prefix) => this.#placeholders.get(pathId(prefix)));
    return kinds.includes("always") || (kinds.includes("if-blank") && isBlank(valueAt(this.values, path)));
  }

  #write(write: Write, lower: unknown): void {
    this.memory.reserve(BYTES_PER.write);
    this.#log.record(write, lower);
    if (write.byStage) this.#tree.set(write.path, isObject(write.value) ? merge(lower, write.value) : write.value);
    else if (lower === undefined) this.#tree.set(write.path, write.value);
    else this.#tree.merge(write.path, write.value);
  }
}
