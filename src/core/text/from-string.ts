import { TOO_DEEP, UNSAFE_KEY } from "../basics/limits";
import { isContainer, isObject } from "../basics/tree";
import { checkedCopy } from "../issues/boundary";
import { ConfigError, fail, type ErrorCode, type Issue } from "../issues/error";
import { maskCredentials } from "../secret-text/credentials";
import { readJson5, readStrictJson } from "./json";
import { listItems } from "./lists";
import { DECIMAL, exactNumber, hasLeadingZero } from "./numbers";

/** The types that a string can be converted to. `list` and `map` are an array and an object. */
export type StringType = "string" | "number" | "integer" | "boolean" | "list" | "map" | "json" | "yaml" | "toml";

/** Parses a value in a format whose parser the core does not hold. */
export type ParseValue = (text: string, format: "yaml" | "toml") => unknown;

/** The one rule for reading a string as a type. Gives `undefined` if it is none, and throws if it breaks a limit. */
export function fromString(raw: string, type: StringType, parse: ParseValue, readsStringsLoosely = false): unknown {
  const text = raw.trim();
  switch (type) {
    case "string":
      return raw;
    case "number":
      return DECIMAL.test(text) && (readsStringsLoosely || !hasLeadingZero(text)) ? exactNumber(text) : undefined;
    case "integer":
      return only(fromString(text, "number", parse, readsStringsLoosely), Number.isSafeInteger);
    case "boolean":
      if (/^(?:true|yes|on|1|t|y)$/i.test(text)) return true;
      return /^(?:false|no|off|0|f|n)$/i.test(text) ? false : undefined;
    case "list":
      return only(text.startsWith("[") && fromString(text, "json", parse), Array.isArray) ?? listItems(text);
    case "map":
      return only(text.startsWith("{") && fromString(text, "json", parse, readsStringsLoosely), isObject);
    case "json":
      return unlessInvalid(
        () => readStrictJson(text) ?? readJson5(text, { fail: failInJson, dropsBackslashes: readsStringsLoosely }),
      );
    default:
      // The first line's indentation belongs to a YAML document.
      return unlessInvalid(() => checkedCopy(parse(text.includes("\n") ? raw : text, type)));
  }
}

/** The same data as `text` has as JSON, but with each number as it is written. */
export function spellingsInJson(text: string): unknown {
  return unlessInvalid(() => readJson5(text, { fail: failInJson, dropsBackslashes: true, keepsSpellings: true }));
}

function only(value: unknown, holds: (value: unknown) => boolean): unknown {
  return holds(value) ? value : undefined;
}

function failInJson(_: number, code: ErrorCode | "backslash"): never {
  return fail(code === "backslash" ? "syntax" : code, code === "limit" ? TOO_DEEP : UNSAFE_KEY);
}

function unlessInvalid(read: () => unknown): unknown {
  try {
    return read();
  } catch (error) {
    if (error instanceof ConfigError && error.code === "syntax") return undefined;
    throw error;
  }
}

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
  if (typeof value === "string" && types.includes("list"))
    return { ...issue, hint: 'write it as JSON, such as ["a,b", "c"] or [{"host": "a"}]' };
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

const SERVICE_LINK_HINT =
  "Kubernetes sets <SERVICE>_PORT to such an address: use another variable, or enableServiceLinks: false";

/** For each Service X, Kubernetes sets X_PORT=tcp://... in every pod of the namespace. */
export function isServiceAddress(value: unknown): boolean {
  return typeof value === "string" && /^(?:tcp|udp|sctp):\/\//.test(value);
}

/** The boolean that a whole word in a file stands for. A variable may also be `1`, `t` or `y`. */
export function booleanWord(text: string): boolean | undefined {
  return /^(?:true|false|yes|no|on|off)$/i.test(text) ? /^(?:t|y|on)/i.test(text) : undefined;
}
