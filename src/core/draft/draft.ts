import { MAX_TOTAL_BYTES, MAX_VALUES, TOO_MANY_VALUES } from "../basics/limits";
import {
  childPath,
  countValues,
  isBlank,
  isContainer,
  isEqual,
  isObject,
  pathId,
  prefixesOf,
  valueAt,
  type Path,
  type Tree,
} from "../basics/tree";
import { fail, type Origin } from "../issues/error";
import type { Shape } from "../schema/shape";
import { Mark, type Layer } from "./layer";
import { Mappings } from "./mappings";
import { merge, Value } from "./value";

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

/** Where new values come from. */
export type Provenance = Pick<Value, "path" | "layer"> & Partial<Pick<Value, "writtenAt" | "mark">>;

/** The configuration while it is being loaded: a tree of values, each with its history. */
export class Draft {
  /** Lowest first. */
  readonly layers: Layer[] = [];
  root = new Value({}, [], { origin: { kind: "code", name: "" }, values: {} });
  output?: Output;
  rawValues?: RawValue[];
  /** What has been found out about secrecy since the last change. */
  readonly verdicts = new Map<object, Record<string, boolean>>();
  readonly #fileSizes = new Map<unknown, number>();
  readonly #placeholders = new Set<string>();
  readonly totals = { bytesRead: 0, valuesRead: 0, valuesMerged: 0 };

  constructor(
    /** The schema's keys and marks. */
    readonly outline?: Shape,
    readonly mappings = new Mappings(),
    /** Under `ignoreCase`, it gives each key of a path the spelling that came first. */
    readonly spell?: (path: Path) => Path,
  ) {}

  /** The outline, if the schema's library also promises to describe its types. Else conversions are tried in turn. */
  get shape(): Shape | undefined {
    return this.outline?.isExact ? this.outline : undefined;
  }

  get values(): Tree {
    return this.root.data as Tree;
  }

  at(path: Path): Value | undefined {
    return path.length === 0 ? undefined : this.root.at(path);
  }

  layerAt(path: Path): Layer | undefined {
    return this.at(path)?.top.layer;
  }

  /** The fields of an issue that say which value it is about. */
  where(path: Path): { path: string; origin?: Origin } {
    return this.at(path)?.where ?? { path: path.join(".") };
  }

  /** What each layer has had at `path`, highest first, also inside objects that were replaced. */
  history(path: Path): Value[] {
    let found = this.root.chain();
    for (const key of path) found = found.flatMap((value) => value.children?.get(key)?.chain() ?? []);
    const layers = new Set<Layer>();
    return found
      .flatMap((value) => [value, ...(value.merged ?? [])].reverse())
      .filter(({ layer }) => layers.size < layers.add(layer).size);
  }

  /** Whether only base packages set this key, in their files or through their variables. */
  isOnlyInBases(path: Path): boolean {
    return !!this.layerAt(path)?.fromBase && this.history(path).every(({ layer }) => layer.fromBase);
  }

  /** Whether the value at `path` will only be known when the service runs. It may have none now. */
  isUnknown(path: Path): boolean {
    if (this.at(path)?.unknown) return true;
    if (this.#placeholders.size === 0 || !isBlank(this.at(path)?.data)) return false;
    return [[], ...prefixesOf(path)].some((prefix) => this.#placeholders.has(pathId(prefix)));
  }

  /** The values for some data. They are not in the draft yet. */
  build(data: unknown, { path, layer, writtenAt = path, mark }: Provenance): Value {
    const build = (part: unknown, at: Path, from: Path, itsMark: Mark | undefined): Value => {
      const value = new Value(part, at, layer, from, itsMark);
      if (!value.children) return value;
      // This runs for every value before V8 has optimised it, where an iterator is slow.
      const keys = Object.keys(part as Tree);
      for (let index = 0; index < keys.length; index++) {
        const key = keys[index]!;
        const inner = childPath(from, key);
        const spelled = this.spell ? this.spell(childPath(at, key)) : at === from ? inner : childPath(at, key);
        const child = build((part as Tree)[key], spelled, inner, itsMark?.child(key));
        const name = this.spell ? spelled.at(-1)! : key;
        value.set(name, this.spell ? merge(value.children.get(name), child) : child);
      }
      return value;
    };
    return build(data, path, writtenAt, mark);
  }

  /** A layer's values, or the one at its `at`. */
  valuesOf(layer: Layer): Value {
    const { at = [], marks: mark } = layer;
    return this.build(valueAt(layer.values, at), { path: this.spell?.(at) ?? at, layer, writtenAt: at, mark });
  }

  /** Adds a layer to the list. Its values are merged by `put`. */
  register(layer: Layer): void {
    this.layers.push(layer);
    this.count(layer.values);
    if (!layer.placeholder) return;
    this.#placeholders.add(pathId(layer.at!));
    if (layer.placeholder === "always") for (const value of this.at(layer.at!)?.all() ?? []) value.unknown = true;
  }

  /** Merges a value over what is at its path. It brings along the objects above it that do not exist. */
  put(value: Value): void {
    let top = value;
    for (let depth = value.path.length - 1; depth >= 0; depth--) {
      const key = value.path[depth]!;
      const step = new Value(
        { [key]: top.written },
        value.path.slice(0, depth),
        value.layer,
        value.writtenAt.slice(0, depth),
      );
      step.set(key, top);
      top = Object.assign(step, { isStep: true });
    }
    this.root = this.root.children!.size === 0 ? top : merge(this.root, top);
    this.verdicts.clear();
  }

  /** Merges a layer as it is. */
  add(layer: Layer): void {
    this.register(layer);
    if (!layer.placeholder) this.put(this.valuesOf(layer));
  }

  /** Puts a value at its path, in the place of the one that is there. */
  set(value: Value): Value {
    this.root.at(value.path.slice(0, -1))!.set(value.path.at(-1)!, value);
    this.verdicts.clear();
    return value;
  }

  /** Another form of `old`, such as a converted string. It keeps the origin, and by default the secrecy. */
  remake(old: Value, data: unknown, mark = markForAnotherType(old)): Value {
    if (isContainer(data)) this.count(data);
    const made = this.build(data, { ...old, mark });
    const { unknown, literal } = old;
    if (unknown || literal) for (const part of made.all()) Object.assign(part, { unknown, literal });
    return Object.assign(made, {
      written: old.written,
      variables: old.variables,
      copyOf: old.copyOf,
      references: old.references,
    });
  }

  /** Puts `made` in the place of `old`. An object merges with those of the layers below, as if the layer had had it. */
  replace(old: Value, made: Value): Value {
    const lower = old.overrode;
    return this.set(merge(isObject(made.data) ? lower?.clone() : lower, made));
  }

  /** A copy of this draft with one more layer. */
  withLayer(layer: Layer, where: "above" | "below"): Draft {
    const draft = Object.assign(new Draft(this.outline, this.mappings, this.spell), { output: this.output });
    if (where === "below") draft.add(layer);
    for (const each of this.layers) draft.layers.push(each);
    draft.put(this.root.clone());
    if (where === "above") draft.add(layer);
    return draft;
  }

  /** Holds the load to its limit for values. */
  count(data: unknown): void {
    if ((this.totals.valuesMerged += this.#fileSizes.get(data) ?? countValues(data)) > MAX_VALUES)
      failForSize(TOO_MANY_VALUES);
  }

  /** A source reads all its files before any is merged, so they are counted as they are read too. */
  countFile(text: string, values: Tree): void {
    this.#fileSizes.set(values, countValues(values));
    if ((this.totals.valuesRead += this.#fileSizes.get(values)!) > MAX_VALUES) failForSize(TOO_MANY_VALUES);
    if ((this.totals.bytesRead += text.length) > MAX_TOTAL_BYTES)
      failForSize("the files are larger than 32 MiB in all");
  }
}

function failForSize(message: string): never {
  return fail("limit", message, { hint: "keep bulk data out of the configuration" });
}

/** Whether the old value's own key is secret may depend on its type, so only its other keys count. */
function markForAnotherType({ mark, path }: Value): Mark | undefined {
  if (!mark) return undefined;
  const elsewhere = Object.assign(new Mark(), {
    holders: mark.holders.filter((holder) => !isEqual(holder.path, path)),
  });
  return Object.assign(mark.inherit(), { madeFrom: [...mark.madeFrom, elsewhere] });
}
