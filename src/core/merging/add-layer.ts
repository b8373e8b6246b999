import { MAX_DEPTH, TOO_DEEP, UNSAFE_KEY } from "../basics/limits";
import { isContainer, isIndex, isObject, leavesOf, prefixesOf, type Path } from "../basics/tree";
import { convertString, planConversion, replaceConverted, withConverted } from "../convert/convert";
import { awaitsFetch, type Context } from "../draft/context";
import { variableIn } from "../draft/environment";
import { originAt, type Layer } from "../draft/layer";
import type { Value } from "../draft/value";
import { fail } from "../issues/error";
import { soleReference } from "../text/references";
import { putWithCustomMerge } from "./custom-merge";
import { fitLayer } from "./fit-layer";

/** A shell or a container sets these unasked. `user: ${USER}` is only a default, which a `.env` file may override. */
const ALWAYS_SET = /^(?:USER(?:NAME)?|LOGNAME|HOME|HOSTNAME|PWD|SHELL|PATH|LANG|TZ|TMPDIR|TE?MP)$/;

/** Merges a layer onto the draft, as the options say. */
export function addLayer(context: Context, layer: Layer): void {
  const { draft, settings } = context;
  if (layer.placeholder) return draft.add(layer);
  if (layer.at) return addSingleKey(context, layer, layer.at);
  draft.register(layer);
  const values = draft.valuesOf(layer);
  const moved = settings.asNodeConfig ? [] : fitLayer(context, values);
  if (settings.merge && draft.layers.length > 1) putWithCustomMerge(context, values);
  else draft.put(values);
  for (const value of moved) if (hasPlace(context, value)) draft.put(value);
}

/** JSON is converted now, so that it merges like an object. Other strings wait, since most are overridden or stay. */
function addSingleKey(context: Context, layer: Layer, at: Path): void {
  const { draft, settings } = context;
  if (at.includes("__proto__")) fail("unsafe-key", UNSAFE_KEY, { origin: originAt(layer, at) });
  if (at.length > MAX_DEPTH) fail("limit", TOO_DEEP, { origin: originAt(layer, at) });
  const value = draft.valuesOf(layer);
  const converts = (settings.coerce || settings.schema) && layer.untyped && typeof value.data === "string";
  const plan = converts && !awaitsFetch(settings, value) && planConversion(context, value, draft.shape?.at(value.path));
  const data =
    plan && plan.types.every((type) => /map|list|json|yaml|toml/.test(type)) && convertString(context, value, plan);
  if (isContainer(data)) return addSingleKey(context, withConverted(layer, data), at);
  const ranked = hasPlace(context, value) && (layer.fromDotenv ? belowRealVariables(context, value) : value);
  if (!ranked) return;
  draft.register(layer);
  draft.put(ranked);
}

/** Whether one key can be set without losing what is above it. A JSON string there is read as its object or array. */
function hasPlace(context: Context, value: Value): boolean {
  const { draft, settings, issues } = context;
  const reject = (message: string, hint: string): false => (
    issues.error({ code: "bad-value", message, ...value.where, hint }),
    false
  );
  for (const [depth, key] of value.path.entries()) {
    let above = draft.at(value.path.slice(0, depth));
    if (above && awaitsFetch(settings, above))
      return reject(
        `${above.path.join(".")} is a reference to a secret, so a part of it cannot be set`,
        "set all of it",
      );
    const isPlainString = typeof above?.data === "string" && !above.data.includes("${");
    if (isPlainString && (settings.coerce || settings.schema)) {
      const data = convertString(context, above!, {
        text: above!.data as string,
        types: [isIndex(key) ? "list" : "map"],
      });
      if (data) above = replaceConverted(draft, above!, data);
    }
    const data = above?.data;
    if (Array.isArray(data) && isIndex(key) && Number(key) >= data.length)
      return reject(
        `there is no item ${key} in an array of ${data.length}`,
        "items count from 0; to add one, set the whole array",
      );
    // `DB_HOST__NAME` found its path by its name, and would replace the string `db.host` with an object.
    const isScalar = data && (typeof data === "number" || (isPlainString && typeof data === "string"));
    if (!isScalar || settings.asNodeConfig || draft.mappings.at(value.path).length > 0) continue;
    const name = above!.path.join(".");
    return reject(
      `the name has more parts than ${name}, which is not an object`,
      `remove the rest of the name, or make ${name} an object in default.yml`,
    );
  }
  return true;
}

/**
 * What is left of a `.env` variable's value once everything that a real variable has set is taken out. The real one
 * may have another name or set an enclosing object, and so have been merged earlier. Or a file has `${NAME}` for it.
 * The test profile's file wins over `.env` in the same way, so that tests cannot reach a developer's database.
 */
function belowRealVariables({ draft, env, settings }: Context, given: Value): Value | undefined {
  const yieldsToTest = !settings.asNodeConfig && /[\\/]\.env$/.test(given.layer.origin.name);

  function isReal(lower: Value): boolean {
    if (yieldsToTest && draft.history(lower.path).some(({ layer }) => layer.profile === "test")) return true;
    if (lower.top.layer.origin.kind === "env") return true;
    const name = settings.expand && lower.expands ? soleReference(lower.data, settings.expand)?.name : undefined;
    return name !== undefined && !ALWAYS_SET.test(name) && !!variableIn(env.real, name);
  }

  function rest(value: Value): Value | undefined {
    const lower = draft.at(value.path);
    if (!isObject(value.data) || !isObject(lower?.data))
      return lower && leavesOf(lower.data, lower.path).some(([path]) => isReal(draft.at(path)!)) ? undefined : value;
    for (const [key, child] of value.children!) value.set(key, rest(child));
    return value;
  }

  const above = prefixesOf(given.path).map((path) => draft.at(path));
  return above.some((lower) => lower && !lower.children && isReal(lower)) ? undefined : rest(given);
}
