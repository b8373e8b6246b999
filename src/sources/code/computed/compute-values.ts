import type { StageContext } from "../../../core/context";
import type { Entry } from "../../../core/layers/draft";
import type { Layer } from "../../../core/layers/layer";
import { derivedSecrecy, inputsAt, type Input } from "../../../core/secrets/derived";
import { isSecret, isSecretInput } from "../../../core/secrets/is-secret";
import { runTask, type MaybePromise, type Task } from "../../../core/task";
import { checkedCopy } from "../../../core/values/copy";
import { merge } from "../../../core/values/merge";
import {
  isContainer,
  isInstance,
  isObject,
  nest,
  pathId,
  startsWith,
  valueAt,
  type Path,
} from "../../../core/values/tree";
import { copyWithComputed, copyWithGetters, isComputed, isGetter, type ComputedValue } from "./computed-value";
import { LiveView } from "./live-view";
import { Runs, type AsyncValues, type Run } from "./runs";

/** A layer's value for a path, and the run that made it, if one did. */
interface Part extends Entry {
  readonly run?: Run;
}

/** The stage that puts the results of getters and of deferred, asynchronous and raw values in their places. */
export function computeValues(context: StageContext, asyncValues: AsyncValues = "wait"): MaybePromise<void> {
  const { draft } = context;
  const runs = new Runs(context, asyncValues);
  const settled = new Set<string>();
  const rawValues = new Map<string, unknown>();
  /** A function that another one returned may have kept what that one read. */
  const inherited = new Map<unknown, readonly Input[]>();

  /** Works out the value at `path`, but not yet those inside it. */
  function settle(path: Path): void {
    while (!settled.has(pathId(path))) {
      const value = valueAt(draft.values, path);
      if (isComputed(value) && value.kind !== "getter") replaceWhole(path, value);
      else if (isComputed(value) || isObject(value)) mergeGetters(path, value);
      if (!isComputed(valueAt(draft.values, path))) settled.add(pathId(path));
    }
  }

  function settleAll(path: Path): void {
    if (path.length > 0) settle(path);
    const value = valueAt(draft.values, path);
    if (!isContainer(value) || rawValues.has(pathId(path))) return;
    for (const key of Object.keys(value)) if (typeof value[key] === "object") settleAll([...path, key]);
  }

  function replaceWhole(path: Path, value: ComputedValue): void {
    const layer = draft.layerAt(path)!;
    const run = finish(value, path, layer);
    const result = run.outcome!.value;
    if (value.kind !== "raw") return write(path, [{ layer, value: result, run }]);
    draft.rewrite({ layer, path, value: standInFor(result), variables: [] }, "replace");
    if (Object(result) !== result) return;
    rawValues.set(pathId(path), result);
    (draft.rawValues ??= []).push({ path, value: result as object, standIn: valueAt(draft.values, path) });
  }

  /** A getter may give an object, which the layers above and below it merge with. */
  function mergeGetters(path: Path, value: unknown): void {
    if (!isGetter(value) && !draft.history(path).some((entry) => isGetter(entry.value))) return;
    const entries = entriesAt(path);
    // A `merge` function of the user's own may have moved the getter here.
    const isMoved = isGetter(value) && !entries.some((entry) => entry.value === value);
    const parts = partsOf(isMoved ? [{ layer: draft.layerAt(path)!, value }] : entries, path);
    if (parts.some(({ run }) => run)) write(path, parts);
    else if (isGetter(value))
      write(path, parts.length > 0 ? parts : [{ layer: draft.layerAt(path)!, value: undefined }]);
  }

  /** What the layers have at `path`, highest first, without those whose enclosing object or array was replaced. */
  function entriesAt(path: Path): Entry[] {
    const cut = draft.replacements.findLast(
      (each) =>
        each.path.length < path.length && startsWith(path, each.path) && !isGetter(each.lower) && !isGetter(each.upper),
    );
    const lowest = cut ? draft.layers.indexOf(cut.layer) : 0;
    return draft.history(path).filter(({ layer }) => draft.layers.indexOf(layer) >= lowest);
  }

  /** The entries that make up the value, lowest first. Only the getters among them are run. */
  function partsOf(entries: readonly Entry[], path: Path): Part[] {
    const parts: Part[] = [];
    for (const { layer, value: written } of entries) {
      const run = isGetter(written) ? finish(written as ComputedValue, path, layer) : undefined;
      const value = run ? run.outcome!.value : written;
      if (value === undefined) continue;
      if (isObject(value) || parts.length === 0) parts.unshift({ layer, value, run });
      if (!isObject(value)) break;
    }
    return parts;
  }

  function write(path: Path, parts: readonly Part[]): void {
    for (const [index, { layer, value, run }] of parts.entries()) {
      draft.rewrite({ layer, path, value, unknown: run?.unknown }, index === 0 ? "replace" : "merge");
      if (run) markDerived(run, value);
    }
  }

  /** Hides what was made from a secret, and keeps `expand` away from a `${` that came out of a variable. */
  function markDerived({ path, layer, inputs }: Run, result: unknown): void {
    const isHidden = derivedSecrecy(inputs);
    const hasSecret = inputs.some(({ secret }) => secret);
    const isLiteral = inputs.some((input) => hasReference(input.value) && !draft.layerAt(input.path)?.expands);
    for (const { path: at, value } of inputsAt(nest(path, result), path, () => false)) {
      if (isComputed(value)) inherited.set(value, inputs);
      else if (value !== undefined) {
        const secret = isHidden(value) || (hasSecret && isInstance(value));
        const variables = isLiteral && hasReference(value) ? [] : undefined;
        if (secret || variables)
          draft.rewrite({ ...draft.writeAt(at), layer, path: at, value, secret, variables }, "replace");
      }
    }
  }

  function finish(value: ComputedValue, path: Path, layer: Layer): Run {
    return runs.finish(value, path, layer, (run) => {
      run.inputs.push(...(inherited.get(value) ?? []));
      const view = new LiveView(draft, (at) => runs.reading(run, () => readFor(run, at)));
      return {
        call() {
          if (value.kind === "getter") return value.compute(view.at(path.slice(0, -1)), undefined);
          const original = value.kind === "raw" ? undefined : runs.reading(run, () => originalFor(run));
          return value.compute(view.at([]), original);
        },
        take: (result) => (value.kind === "raw" ? result : copyWithComputed(result, path, (each) => view.has(each))),
      };
    });
  }

  function readFor(run: Run, path: Path): unknown {
    settle(path);
    const value = valueAt(draft.values, path);
    const isRaw = rawValues.has(pathId(path));
    const isAbsentYet =
      value === undefined && draft.layers.some(({ placeholder, at }) => placeholder && startsWith(at!, path));
    run.unknown ||= isAbsentYet || draft.isUnknown(path);
    if (isRaw || !isContainer(value))
      run.inputs.push(...inputsAt(draft.values, path, (at, leaf) => isSecretInput(draft, at, leaf)));
    return rawValues.get(pathId(path));
  }

  /** The value that a deferred one replaced. As in node-config, other deferred values do not count. */
  function originalFor(run: Run): unknown {
    const { path } = run;
    const below = entriesAt(path).filter(
      ({ layer, value }) =>
        draft.layers.indexOf(layer) < draft.layers.indexOf(run.layer) &&
        !(isComputed(value) && (value.kind === "deferred" || value.kind === "async")),
    );
    const parts = partsOf(below, path);
    for (const { layer, value, run: earlier } of parts) {
      run.inputs.push(...inputsAt(nest(path, value), path, (at, leaf) => isSecret(draft, at, leaf, layer)));
      run.inputs.push(...(earlier?.inputs ?? []));
      run.unknown ||= earlier?.unknown || layer.isUnknown?.(path);
    }
    const original = parts.reduce<unknown>(
      (lower, { value }) => (isObject(lower) ? merge(lower, value) : value),
      undefined,
    );
    return isComputed(original) && original.kind === "raw"
      ? original.compute({}, undefined)
      : copyWithGetters(original);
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

function hasReference(value: unknown): boolean {
  return typeof value === "string" && value.includes("${");
}

/** What the later stages see of a raw value. They could not walk an object that contains itself. */
function standInFor(value: unknown): unknown {
  try {
    return isContainer(value) ? checkedCopy(value) : value;
  } catch {
    return {};
  }
}
