import type { Context } from "../context";
import { referredTo } from "../convert/key-type";
import { whereIs } from "../layers/layer";
import { isContainer, leavesOf, looksFalse, valueAt } from "../values/tree";

/** Reports each `.env` value that has reached a key, and has a reference that cannot be filled in. */
export function checkDotenvValues({ draft, issues }: Context): void {
  for (const layer of draft.layers) {
    const problem = layer.variable === undefined ? undefined : layer.problemOf?.(layer.variable);
    if (problem && draft.layerAt(layer.at!) === layer) issues.error({ ...problem, ...whereIs(layer, layer.at!) });
  }
}

/** Reports a key that is set inside a `${self:...}`, if that loses the other keys of what it refers to. */
export function checkReplacedReferences({ draft, issues }: Context): void {
  for (const { layer, path, lower, upper } of draft.replacements) {
    if (typeof lower !== "string" || !lower.startsWith("${self:") || !isContainer(upper)) continue;
    const [meant, now] = [referredTo(draft, lower), valueAt(draft.values, path)];
    if (!isContainer(meant) || !isContainer(now) || Array.isArray(now)) continue;
    if (leavesOf(meant).every(([inner]) => inner.length > 0 && valueAt(now, inner) !== undefined)) continue;
    const message = "a key is set inside a ${self:...}, whose other keys would be lost";
    const hint = "write all of its keys, or use a YAML anchor and << in place of the reference";
    issues.error({ code: "ambiguous", message, ...whereIs(layer, layer.at ?? path), hint });
  }
}

/** Where nothing converts strings, warns of one such as "false" that replaces a boolean. */
export function checkFalseStrings({ draft, issues }: Context): void {
  for (const { path, lower, upper } of draft.replacements) {
    if (typeof lower !== "boolean" || typeof upper !== "string" || !looksFalse(valueAt(draft.values, path))) continue;
    const layer = draft.layerAt(path)!;
    // A `__format` that asks for a string has been given what it wants.
    if (layer.variable && !layer.untyped) continue;
    const message = "the value is a string and not the boolean false, so JavaScript counts it as true";
    const hint = "convert it with __format: boolean, coerce: true or a schema";
    issues.warn({ code: "surprising-value", message, ...draft.where(path), hint });
  }
}
