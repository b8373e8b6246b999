import { internalKey } from "../core/basics/shared-state";
import { runTask, type Task } from "../core/basics/task";
import { copy, isContainer, isObject, pathId, valueAt, walk, watchKey } from "../core/basics/tree";
import type { Path, Tree } from "../core/basics/tree";
import type { ReadContext, ReadLayers } from "../core/job/context";
import type { Env } from "../core/draft/environment";
import { Mark, type Layer } from "../core/draft/layer";
import type { Value } from "../core/draft/value";
import { allowPromise } from "../core/issues/boundary";
import { ConfigError, fail, type Issue } from "../core/issues/error";
import { maskCredentials } from "../core/secret-text/credentials";
import { codeLayer } from "../core/secret-values/redact";
import { describeThrown } from "../core/secret-values/scrub";

/** `AbortSignal`, written so that a program with neither Node's types nor the DOM's still compiles. */
type Signal = typeof globalThis extends { AbortSignal: { prototype: infer Type } }
  ? Type
  : { readonly aborted: boolean };

/**
 * Where values come from. `confold/sources` and `confold/remote` have ready-made ones.
 *
 * @example
 * const build: Source = { name: "build", read: () => [{ values: { version: "1.2.3" } }] };
 * getConfig(import.meta.url, { sources: [build] });
 */
export interface Source {
  /** Errors and origins call the source by this name. */
  readonly name: string;
  /** Gives layers, lowest first. A promise needs `loadConfigAsync` or `watchConfig`. */
  read(context: SourceContext): readonly SourceLayer[] | Promise<readonly SourceLayer[]>;
  /**
   * `watchConfig` calls it once, before the first `read`. Call `changed` whenever `read` may give something new, until
   * `signal` aborts.
   */
  watch?(changed: () => void, signal: Signal): unknown;
}

/**
 * Values that a source gives.
 *
 * @example
 * const layer: SourceLayer = { values: { db: { port: "5432" } }, untyped: true };
 */
export interface SourceLayer {
  readonly values: object;
  /** The name of its values' origin, such as an entry of a store. By default, it is the source's name. */
  readonly name?: string;
  /** Its strings stand for values of any type, as those of environment variables do, so `coerce` converts them. */
  readonly untyped?: boolean;
  /** Every value in it is secret. */
  readonly secret?: boolean;
}

/**
 * What a source gets from the load. A source that wraps a built-in one may pass on a changed copy.
 *
 * @example
 * const region: Source = { name: "region", read: ({ env }) => [{ values: { region: env.AWS_REGION } }] };
 */
export interface SourceContext {
  readonly env: Env;
  /** The profiles in effect, lowest first, without `default`. */
  readonly profiles: readonly string[];
  /** The package root, or the working directory when an array of sources is loaded. */
  readonly root: string;
  /** A copy of the merge of the layers below. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- so that `current.db.host` compiles
  readonly current: Record<string, any>;
  /** It aborts when the watcher is closed, and never in a load without one. */
  readonly signal: Signal;
  /** Adds a warning. A plain string gets the code `surprising-value`. */
  warn(warning: Issue | string): void;
}

/** Hidden in a public context: the load's own context, and the public fields as they were handed out. */
export interface Handover {
  readonly context: ReadContext;
  readonly original: SourceContext;
  /** The values that the built-in sources gave. */
  readonly inner: Value[];
}

export function isSource(value: unknown): value is Source {
  const { name, read, watch } = Object(value) as Partial<Source>;
  return typeof name === "string" && typeof read === "function" && (watch === undefined || typeof watch === "function");
}

/** How the pipeline reads a source. The user's own gets only the public context, and its layers are checked and copied. */
export function readerOfSource(source: Source): ReadLayers {
  const builtIn = (source.read as unknown as Record<symbol, ReadLayers | undefined>)[internalKey("read")];
  return builtIn ?? ((context) => runTask(readCustomSource(source, context)));
}

function* readCustomSource(source: Source, context: ReadContext): Task<Layer[]> {
  const { name } = source;
  const read = new Set<Value>();
  const inner = [] as Value[];
  try {
    // Watching starts first, so that no change falls between the two.
    if (source.watch) context.observer?.follow(source, (changed) => startWatching(source, context, changed));
    const pending = source.read(publicContext(context, read, inner));
    const given = yield allowPromise(context.isAsync, pending, `the source ${name} is asynchronous`);
    if (!Array.isArray(given) || !given.every((layer) => isObject((layer as Partial<Layer> | null)?.values))) {
      fail("bad-option", `the source ${name} must return an array of layers, such as [{ values: { port: 80 } }]`);
    }
    const layers = given.map((layer: SourceLayer) => checkedLayer(name, layer));
    return read.size + inner.length > 0 ? withInputs(layers, [...read], inner) : layers;
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    return fail("unavailable", `the source ${name} failed: ${describeThrown(context, error)}`);
  }
}

/** A `watch` may be asynchronous, and then fails long after the load. That must not end the process. */
function startWatching(source: Source, context: ReadContext, changed: () => void): void {
  const { signal, lastLoad } = context.observer!;
  Promise.resolve(source.watch!(() => changed(), signal)).catch((error: unknown) => {
    if (signal.aborted) return;
    const cause = describeThrown(lastLoad() ?? context, error);
    context.platform.warn({ code: "unavailable", message: `the source ${source.name} is no longer watched: ${cause}` });
  });
}

function publicContext(context: ReadContext, read: Set<Value>, inner: Value[]): SourceContext {
  let current: Tree | undefined;
  const original: SourceContext = {
    env: context.env.all,
    profiles: [...context.profiles.active],
    root: context.root,
    signal: context.observer?.signal ?? new AbortController().signal,
    get current() {
      if (current) return current;
      current = copy(context.draft.values);
      for (const value of context.draft.root.leaves()) watchKey(current, value.path, () => read.add(value));
      return current;
    },
    warn: (warning) =>
      context.issues.warn(typeof warning === "string" ? { code: "surprising-value", message: warning } : warning),
  };
  return Object.assign(original, { [internalKey("context")]: { context, original, inner } satisfies Handover });
}

/** Only the documented fields count. A built-in source's layer, or a changed copy of one, also keeps its origins. */
function checkedLayer(sourceName: string, given: SourceLayer): Layer {
  const { name, values, untyped, secret } = given;
  if (name !== undefined && (typeof name !== "string" || name === ""))
    fail("bad-option", `the source ${sourceName} gave a layer whose name is not a string with some text`);
  const own = codeLayer(maskCredentials(name ?? sourceName), values);
  const original = (given as unknown as Record<symbol, Layer | undefined>)[internalKey("layer")];
  if (!original) return { ...own, untyped, secret };
  const at = original.at && valueAt(own.values, original.at) !== undefined ? original.at : undefined;
  const marks = original.marks ?? own.marks?.at(at ?? []);
  const place = name === undefined ? {} : { origin: own.origin, locate: undefined };
  return { ...original, ...place, values: own.values, untyped, secret, at, marks };
}

/** A value that a built-in source gave keeps its mark. Any other may have been made from what the source has read. */
function withInputs(layers: readonly Layer[], read: readonly Value[], inner: readonly Value[]): Layer[] {
  const inputs = [...read, ...inner];
  for (const input of inputs) input.ensureMark();
  const idOf = (path: Path, data: unknown): string => pathId([...path, String(data)]);
  const passedOn = new Map(inner.map(({ path, data, mark }) => [idOf(path, data), mark!]));
  return layers.map((layer) => {
    const marks = new Mark();
    walk(layer.values, (data, path) => {
      if (isContainer(data)) return;
      const secret = !layer.at && layer.marks?.at(path).secret;
      const mark = passedOn.get(idOf(path, data)) ?? Mark.with({ inputs, secret });
      marks.at(path.slice(0, -1)).share(path.at(-1)!, mark);
    });
    return { ...layer, marks: marks.at(layer.at ?? []) };
  });
}
