import { isServiceAddress, SERVICE_LINK_HINT } from "../environment/service-links";
import type { Issue } from "../issues/error";
import { maskCredentials } from "../secrets/credentials";
import { hasLeadingZero } from "../values/numbers";
import { isContainer } from "../values/tree";
import type { StringType } from "./from-string";

const EXPECTED: Record<StringType, string> = {
  string: "a string",
  number: "a number",
  integer: "a whole number",
  boolean: "a boolean (true, false, yes, no, on, off, 1 or 0)",
  list: "an array",
  map: "an object, written as JSON",
  json: "valid JSON",
  yaml: "valid YAML",
  toml: "valid TOML",
};

/** The error for a value that is none of `types`. */
export function badValue(value: unknown, types: readonly StringType[], secret: boolean): Issue {
  const expected = `expected ${types.map((type) => EXPECTED[type]).join(" or ")}`;
  const isDocument = typeof value === "string" && types.some((type) => /json|yaml|toml/.test(type));
  const issue: Issue = {
    code: "bad-value",
    message: isDocument ? expected : `${expected}, ${describeValue(value, secret)}`,
  };
  if (typeof value === "string" && hasLeadingZero(value) && types.some((type) => /number|integer/.test(type)))
    return { ...issue, hint: "a leading zero may mean octal, so write the number without it" };
  return isServiceAddress(value) ? { ...issue, hint: SERVICE_LINK_HINT } : issue;
}

/** The end of a message such as `expected a number, got "80abc"`. */
export function describeValue(value: unknown, secret: boolean): string {
  if (isContainer(value)) return Array.isArray(value) ? "got an array" : "got an object";
  if (secret) return "got a secret value that is not shown";
  if (typeof value !== "string") return `got ${typeof value === "object" && value ? "an object" : String(value)}`;
  // A document may have a secret anywhere in it.
  if (/^\s*[{[]|\n./.test(value)) return "got a string that is not shown, because it may hold a secret";
  const shown = maskCredentials(value);
  return `got ${JSON.stringify(shown.length > 80 ? `${shown.slice(0, 77)}...` : shown)}`;
}
