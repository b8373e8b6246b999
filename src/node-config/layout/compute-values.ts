import { runTask, type MaybePromise, type Task } from "../../core/basics/task";
import { isContainer, isObject, pathId, startsWith, valueAt, type Path, type Tree } from "../../core/basics/tree";
import type { Context } from "../../core/job/context";
import type { Draft } from "../../core/draft/draft";
import { Mark } from "../../core/draft/layer";
import { merge, type Value } from "../../core/draft/value";
import { checkedCopy, orUndefined } from "../../core/issues/boundary";
import { copyWithComputed, copyWithGetters, isComputed, isGetter, type ComputedValue } from "./computed-value";
import { getPath } from "./object-helpers";
import { Runs, type AsyncValues, type Run } from "./runs";

/** The stage that puts the results of getters and of deferred, asynchronous and raw values in their places. */
export function computeValues(context: Context, asyncValues: AsyncValues = "wait"): MaybePromise<void> {
  const { draft } = context;
  const runs = new Runs(context, asyncValues);
  const settled = new Set<string>();
  const rawValues = new Map<string, unknown>();

  /** Works out the value at `path`, but not yet those inside it. */
  function settle(path: Path): void {
    for (let value; !settled.has(pathId(path)) && (value = draft.at(path));) {
      if (isComputed(value.data) && value.data.kind === "raw") putRaw(value);
      else if (isComputed(value.data) && value.data.kind !== "getter")
        draft.set(Object.assign(resultOf(value), { overrode: value.overrode }));
      else if (value.chain().some(({ data }) => isGetter(data)))
        draft.set(mergeGetters(value.chain()) ?? resultOf(value));
      if (!isComputed(draft.at(path)!.data)) settled.add(pathId(path));
    }
  }

  function settleAll(path: Path): void {
    settle(path);
    if (rawValues.has(pathId(path))) return;
    for (const [, child] of draft.root.at(path)!.entries()) if (typeof child.data === "object") settleAll(child.path);
  }

  function putRaw(value: Value): void {
    const raw = finish(value).outcome!.value;
    const standIn = draft.set(Object.assign(draft.remake(value, standInFor(raw)), { overrode: value.overrode }));
    for (const part of standIn.all()) part.literal = true;
    if (Object(raw) !== raw) return;
    rawValues.set(pathId(value.path), raw);
    (draft.rawValues ??= []).push({ path: value.path, value: raw as object, standIn: standIn.data });
  }

  /** A getter may give an object, which the layers above and below it merge with. Only those that count are run. */
  function mergeGetters(chain: readonly Value[]): Value | undefined {
    const parts: Value[] = [];
    let rest = chain[0];
    for (const written of chain) {
      const value = isGetter(written.data) ? resultOf(written) : written.clone({ overrode: undefined });
      if (value.data !== undefined && parts.length > 0 && !isObject(value.data) && !Array.isArray(value.data)) break;
      rest = written.overrode;
      if (value.data !== undefined) parts.unshift(value);
      if (value.data !== undefined && !isObject(value.data)) break;
    }
    const merged = parts.length > 0 ? parts.reduce(merge) : undefined;
    if (merged) merged.chain().at(-1)!.overrode = rest;
    return merged;
  }

  /** What a function gave. It is made from what the function has read, and a `${` out of a variable stays as it is. */
  function resultOf(value: Value): Value {
    const { inputs, outcome, unknown } = finish(value);
    const made = draft.remake(value, outcome!.value, Mark.with({ inputs }));
    const literal = inputs.some(({ data, expands }) => !expands && typeof data === "string" && data.includes("${"));
    for (const part of made.all()) Object.assign(part, { literal, unknown: unknown || part.unknown });
    return made;
  }

  function finish(value: Value): Run {
    const { path, layer, mark } = value;
    const computed = value.data as ComputedValue;
    return runs.finish(computed, path, layer, (run) => {
      // A function that another one returned may have kept what that one read.
      run.inputs.push(...((mark?.inputs ?? []) as Value[]));
      const view = new LiveView(draft, (at) => runs.reading(run, () => readFor(run, at)));
      return {
        call() {
          if (computed.kind === "getter") return computed.compute(view.at(path.slice(0, -1)), undefined);
          return computed.compute(
            view.at([]),
            computed.kind === "raw" ? undefined : runs.reading(run, () => originalFor(run, value)),
          );
        },
        take: (result) => (computed.kind === "raw" ? result : copyWithComputed(result, path, (each) => view.has(each))),
      };
    });
  }

  function note(run: Run, values: readonly Value[]): void {
    for (const value of values) {
      value.ensureMark();
      run.inputs.push(value);
    }
    run.unknown ||= values.some(({ unknown }) => unknown);
  }

  function readFor(run: Run, path: Path): unknown {
    settle(path);
    const value = draft.at(path);
    const isAbsentYet = !value && draft.layers.some(({ placeholder, at }) => placeholder && startsWith(at!, path));
    run.unknown ||= isAbsentYet || draft.isUnknown(path);
    if (value && (rawValues.has(pathId(path)) || !value.isContainer)) note(run, value.leaves());
    return rawValues.get(pathId(path));
  }

  /** The value that a deferred one replaced. As in node-config, other deferred values do not count. */
  function originalFor(run: Run, deferred: Value): unknown {
    const counts = ({ data }: Value): boolean => !isComputed(data) || data.kind === "getter" || data.kind === "raw";
    const original = mergeGetters(deferred.chain().slice(1).filter(counts));
    note(run, original?.leaves() ?? []);
    const data = original?.data;
    return isComputed(data) && data.kind === "raw" ? data.compute({}, undefined) : copyWithGetters(data);
  }

  function* settleEverything(): Task<void> {
    for (;;) {
      runs.awaited = undefined;
      try {
        return settleAll([]);
      } catch (error) {
        runs.throwFailure();
        const awaited = runs.awaited as Run | undefined;
        if (!awaited) throw error;
        yield awaited.pending;
      }
    }
  }

  return runTask(settleEverything());
}

/** What the later stages see of a raw value. They could not walk an object that contains itself. */
function standInFor(value: unknown): unknown {
  return isContainer(value) ? (orUndefined(() => checkedCopy(value)) ?? {}) : value;
}

/** The merged values as one getter or deferred function sees them. What it changes in them, only it sees. */
class LiveView {
  readonly #objects = new Map<string, Tree>();
  readonly #made = new Set<object>();

  constructor(
    private readonly draft: Draft,
    /** Works out the value at a path. It gives `undefined` for an object or array that is to be looked into. */
    private readonly read: (path: Path) => unknown,
  ) {}

  has(object: object): boolean {
    return this.#made.has(object);
  }

  /** The object or array at `path`. Each property is worked out when it is read. */
  at(path: Path): Tree {
    const known = this.#objects.get(pathId(path));
    if (known) return known;
    const values = valueAt(this.draft.values, path) as Tree;
    const view = (Array.isArray(values) ? [] : {}) as Tree;
    // In the committed view, a key may have no value until the service runs. Reading it must still be noticed.
    for (const { placeholder, at } of this.draft.layers) {
      if (placeholder && at!.length > path.length && startsWith(at!, path) && !Array.isArray(values))
        this.#define(view, [...path, at![path.length]!], false);
    }
    for (const key of Object.keys(values)) this.#define(view, [...path, key], true);
    if (!Array.isArray(values)) addLookups(view);
    this.#objects.set(pathId(path), view);
    this.#made.add(view);
    return view;
  }

  #define(view: Tree, path: Path, enumerable: boolean): void {
    const key = path.at(-1)!;
    Object.defineProperty(view, key, {
      enumerable,
      configurable: true,
      get: () => this.read(path) ?? this.#plain(path),
      set: (value: unknown) => {
        Object.defineProperty(view, key, { value, writable: true, enumerable: true });
      },
    });
  }

  #plain(path: Path): unknown {
    const value = valueAt(this.draft.values, path);
    return isContainer(value) ? this.at(path) : value;
  }
}

/** node-config's `get` and `has`. A key of the same name wins. */
function addLookups(view: Tree): void {
  const lookups = {
    has: (name: string): boolean => getPath(view, name) !== undefined,
    get(name: string): unknown {
      const value = getPath(view, name);
      if (value === undefined) throw new Error(`there is no key ${name}`);
      return value;
    },
  };
  for (const [name, value] of Object.entries(lookups))
    if (!Object.hasOwn(view, name)) Object.defineProperty(view, name, { value, writable: true, configurable: true });
}
