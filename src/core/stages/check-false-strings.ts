import type { Context } from "../job/context";

/** Where nothing converts strings, warns of one such as "false" that replaces a boolean. */
export function checkFalseStrings({ draft, issues }: Context): void {
  for (const value of draft.root.leavesWhere(isFalseWord)) {
    const { layer, overrode } = value;
    // A `__format` that asks for a string has been given what it wants.
    if ((layer.variable && !layer.untyped) || typeof overrode?.data !== "boolean") continue;
    const message = "the value is a string and not the boolean false, so JavaScript counts it as true";
    const hint = "convert it with __format: boolean, coerce: true or a schema";
    issues.warn({ code: "surprising-value", message, ...value.where, hint });
  }
}

function isFalseWord(data: unknown): boolean {
  return typeof data === "string" && /^\s*(?:false|no|off|0)\s*$/i.test(data);
}
