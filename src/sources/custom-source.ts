import type { ReadContext, ReadLayers } from "../core/context";
import { ConfigError, fail } from "../core/issues/error";
import { codeLayer, type Layer } from "../core/layers/layer";
import { describeThrown } from "../core/secrets/scrub";
import { internalKey } from "../core/shared-state";
import { allowPromise, runTask, type Task } from "../core/task";
import { copy } from "../core/values/copy";
import { isObject, valueAt, type Tree } from "../core/values/tree";
import type { Handover, Source, SourceContext } from "./source";

/** How the pipeline reads a source. The user's own gets only the public context, and its layers are checked and copied. */
export function readerOfSource(source: Source): ReadLayers {
  const builtIn = (source.read as unknown as Record<symbol, ReadLayers | undefined>)[internalKey("read")];
  return builtIn ?? ((context) => runTask(readCustomSource(source, context)));
}

function* readCustomSource(source: Source, context: ReadContext): Task<Layer[]> {
  const { name } = source;
  if (Symbol.for("confold.step") in source.read) {
    fail("bad-option", `the source ${name} was made by confold 0.1.0`, {
      hint: "import it from the confold that loads it",
    });
  }
  try {
    const layers = yield allowPromise(
      context.isAsync,
      source.read(publicContext(context)),
      `the source ${name} is asynchronous`,
    );
    if (!Array.isArray(layers) || !layers.every((layer) => isObject((layer as Partial<Layer> | null)?.values))) {
      fail("bad-option", `the source ${name} must return an array of layers, such as [{ values: { port: 80 } }]`);
    }
    return layers.map((given: Partial<Layer>) => checkedLayer(name, given));
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    return fail("unavailable", `the source ${name} failed: ${describeThrown(context, error)}`);
  }
}

function publicContext(context: ReadContext): SourceContext {
  let current: Tree | undefined;
  const original: SourceContext = {
    env: context.env.all,
    profiles: [...context.profiles.active],
    root: context.root,
    get current() {
      return (current ??= copy(context.draft.values));
    },
    warn: (warning) =>
      context.issues.warn(typeof warning === "string" ? { code: "surprising-value", message: warning } : warning),
  };
  return Object.assign(original, { [internalKey("context")]: { context, original } satisfies Handover });
}

function checkedLayer(name: string, given: Partial<Layer>): Layer {
  const own = codeLayer(name, given.values!);
  if (!given.origin?.kind) return { ...own, untyped: given.untyped, secret: given.secret };
  // The layer of a built-in source that was passed on keeps its origins.
  const at = given.at && valueAt(own.values, given.at) !== undefined ? given.at : undefined;
  return { ...given, origin: given.origin, values: own.values, at, wasHidden: given.wasHidden ?? own.wasHidden };
}
