import type { Context } from "../../core/context";
import { holdsNoString } from "../../core/convert/key-type";
import type { Origin } from "../../core/issues/origin";
import type { Layer } from "../../core/layers/layer";
import { nest, type Path } from "../../core/values/tree";

/** A variable, flag or secret file is a small layer of its own: a path and a value. */
export function singleKeyLayer(origin: Origin, path: Path, value: unknown): Layer {
  return { origin, at: path, values: nest(path, value), untyped: typeof value === "string" };
}

export function variableLayer({ env, draft }: Context, name: string, path: Path, text: string): Layer {
  const layer: Layer = { ...singleKeyLayer(env.originOf(name), path, text), variable: name };
  if (env.isEncryptedInFile(name)) layer.wasHidden = (at) => draft.mappings.secretMarkAt(at) !== false;
  const file = env.fileOf(name);
  if (!file) return layer;
  return {
    ...layer,
    fromDotenv: true,
    secret: file.isSecret?.([name]),
    ...(file.problemOf?.(name) && { problemOf: file.problemOf, isUnknown: () => true }),
  };
}

/** An empty variable overrides a string, and counts as unset anywhere else. */
export function countsAsSet(context: Context, text: string | undefined, path: Path): text is string {
  return text !== undefined && (text !== "" || !holdsNoString(context, path));
}
