import type { Context } from "../context";
import { isServiceAddress, SERVICE_LINK_HINT } from "../environment/service-links";
import type { Issue } from "../issues/error";
import type { DraftView } from "../layers/draft";
import { whereIs, type Layer } from "../layers/layer";
import type { Replacement, Write } from "../layers/write-log";
import { soleReference } from "../values/references";
import { findDotted, isContainer, isIndex, isObject, looksFalse, valueAt, type Path, type Tree } from "../values/tree";

/** The value that the service gets. */
export function finalValueAt(draft: DraftView, path: Path): unknown {
  return valueAt(draft.output ? draft.output.value : draft.values, path);
}

/** Checks a value that replaced one of another kind. */
export function checkReplacement(context: Context, replacement: Replacement): void {
  const { layer, path, lower, upper } = replacement;
  const problem = typeof upper === "string" ? stringProblem(context, replacement) : objectProblem(context, replacement);
  const isInside = typeof lower === "string" && layer.at && layer.at.length > path.length;
  if (problem) context.issues.warn({ ...whereIs(layer, isInside ? layer.at! : path), ...problem });
}

function objectProblem({ draft, settings }: Context, { layer, path, lower, upper }: Replacement): Issue | undefined {
  if (upper === null) {
    const message = "a key with nothing after it replaces the whole object with null";
    const hint = "remove the line to keep the object, or write null if that is intended";
    return Object.keys(lower as Tree).length > 0 ? { code: "surprising-value", message, hint } : undefined;
  }
  if (!isObject(upper)) return undefined;
  if (typeof lower !== "string" || !lower.startsWith("${")) return unmeantObject(draft, layer, path, lower, upper);
  if (!settings.expand) return undefined;
  const message = "this key replaces a ${...} that referred to a whole object, so that object's other keys are lost";
  const hint = "write the object out, or refer to each of its keys";
  if (layer.at && layer.at.length > path.length) return { code: "surprising-value", message, hint };
  const [meant, now] = [referredTo(draft, lower), valueAt(draft.values, path)];
  const losesKeys = isObject(meant) && isObject(now) && Object.keys(meant).some((key) => !Object.hasOwn(now, key));
  return losesKeys ? { code: "advice", message, hint } : undefined;
}

/** An object that only came about from an index, or from a name with one part too many, such as `db_password.txt`. */
function unmeantObject(draft: DraftView, layer: Layer, path: Path, lower: unknown, upper: Tree): Issue | undefined {
  if (!isObject(finalValueAt(draft, path))) return undefined;
  const keys = Object.keys(upper);
  if (Array.isArray(lower) && !layer.at && keys.length > 0 && keys.every(isIndex)) {
    const hint = "set the whole array; only an environment variable or a flag can set one item";
    return { code: "advice", message: "an object with indexes as its keys replaces an array", hint };
  }
  const isByName = layer.at && layer.at.length > path.length && draft.mappings.at(layer.at).length === 0;
  if (!isByName || !lower || (typeof lower !== "string" && typeof lower !== "number")) return undefined;
  const message = `the name has more parts than ${path.join(".")}, so an object replaces that ${typeof lower}`;
  return { code: "advice", message, hint: "remove the rest of the name, such as a file's extension" };
}

/** The value that a `${self:key}` would have copied. */
export function referredTo(draft: DraftView, reference: unknown): unknown {
  const name = soleReference(reference);
  const target = name?.startsWith("self:") ? findDotted(draft.values, name.slice("self:".length)) : undefined;
  return target && valueAt(draft.values, target);
}

/** `coerce` takes a key's type from the value that was overridden, and a reference is only a string. */
function referenceProblem({ settings }: Context, meant: unknown, value: string): Issue | undefined {
  if (!settings.expand || settings.schema || meant === null || typeof meant === "string") return undefined;
  const isMisleading = typeof meant === "boolean" ? looksFalse(value) : isContainer(meant);
  if (!isMisleading && !settings.coerce) return undefined;
  const kind = Array.isArray(meant) ? "an array" : isObject(meant) ? "an object" : `a ${typeof meant}`;
  const message = `a string replaces a \${self:...} that referred to ${kind}, and stays a string`;
  return { code: "advice", message, hint: "convert it with __format or a schema" };
}

function stringProblem(context: Context, { layer, path, lower, upper }: Replacement): Issue | undefined {
  const { draft, settings } = context;
  if (isObject(lower) && layer.expands && Object.hasOwn(lower, /^([\w-]+)[:=]/.exec(upper as string)?.[1] ?? "")) {
    const message = "a string replaces the whole object, and it starts like one of that object's keys";
    return { code: "surprising-value", message, hint: 'write "key: value", with a space' };
  }
  const [value, write] = [finalValueAt(draft, path), draft.writeAt(path)];
  // A `__format` that asks for a string has been given what it wants.
  if (typeof value !== "string" || !write || write.unknown || (write.layer.variable && !write.layer.untyped))
    return undefined;
  const convertWith = (format: string) =>
    `convert it with ${write.layer.variable ? `__format: ${format}, ` : ""}coerce: true or a schema`;
  if (typeof lower === "boolean") {
    const shape = draft.shape?.at(path);
    if (!looksFalse(value) || (shape ? shape.takesAnyString || shape.choices.includes(value) : settings.schema))
      return undefined;
    const message = "the value is a string and not the boolean false, so JavaScript counts it as true";
    const hint = `${write.layer.untyped ? "" : "write false without quotes, or "}${convertWith("boolean")}`;
    return { code: "surprising-value", message, hint, ...draft.where(path) };
  }
  if (write.layer !== layer || !isUntyped(write)) return undefined;
  const meant = referredTo(draft, lower);
  if (meant !== undefined) return referenceProblem(context, meant, value);
  if (!isContainer(lower)) {
    return isServiceAddress(value) && lower !== ""
      ? { code: "advice", message: "an address replaces a number", hint: SERVICE_LINK_HINT }
      : undefined;
  }
  // A schema that takes a string here has been given what it wants, unless the string looks like a container.
  if (settings.schema && !/,|^\s*[[{]/.test(value)) return undefined;
  const [kind, format] = Array.isArray(lower) ? ["an array", "list"] : ["an object", "json"];
  const hint = settings.schema ? `take the string out of the schema, or use __format: ${format}` : convertWith(format);
  return { code: "advice", message: `a string replaces ${kind}, and stays a string`, hint };
}

/** Whether the author had no way to write another type than a string. */
export function isUntyped({ layer, variables }: Write): boolean {
  return !!layer.untyped || !!variables?.length;
}
