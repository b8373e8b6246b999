import type { Context } from "../context";
import { variableIn } from "../environment/environment";
import { expandsAt, type Layer } from "../layers/layer";
import { soleReference } from "../values/references";
import { isContainer, isObject, leavesOf, nest, prefixesOf, valueAt, type Path } from "../values/tree";

/** A shell or a container sets these unasked. `user: ${USER}` is only a default, which a `.env` file may override. */
const ALWAYS_SET = /^(?:USER(?:NAME)?|LOGNAME|HOME|HOSTNAME|PWD|SHELL|PATH|LANG|TZ|TMPDIR|TE?MP)$/;

/**
 * What is left of a `.env` variable's layer once everything that a real variable has set is taken out. The real one
 * may have another name or set an enclosing object, and so have been merged earlier. Or a file has `${NAME}` for it.
 * The test profile's file wins over `.env` in the same way, so that tests cannot reach a developer's database.
 */
export function belowRealVariables({ draft, env, settings }: Context, layer: Layer): Layer | undefined {
  const yieldsToTest = !settings.asNodeConfig && /[\\/]\.env$/.test(layer.origin.name);

  function isReal(path: Path): boolean {
    if (yieldsToTest && draft.history(path).some((entry) => entry.layer.profile === "test")) return true;
    const lower = draft.layerAt(path);
    if (lower?.origin.kind === "env") return true;
    const name =
      settings.expand && expandsAt(lower, path)
        ? soleReference(valueAt(draft.values, path), settings.expand)?.name
        : undefined;
    return name !== undefined && !ALWAYS_SET.test(name) && !!variableIn(env.real, name);
  }

  function rest(value: unknown, path: Path): unknown {
    const current = valueAt(draft.values, path);
    if (!isObject(value) || !isObject(current)) {
      return leavesOf(current, path).some(([leaf]) => isReal(leaf)) ? undefined : value;
    }
    const entries = Object.keys(value).map((key) => [key, rest(value[key], [...path, key])] as const);
    return Object.fromEntries(entries.filter(([, child]) => child !== undefined));
  }

  const path = layer.at!;
  if (prefixesOf(path).some((above) => !isContainer(valueAt(draft.values, above)) && isReal(above))) return undefined;
  const value = rest(valueAt(layer.values, path), path);
  return value === undefined ? undefined : { ...layer, values: nest(path, value) };
}
