import { MAX_BYTES, MAX_DEPTH } from "../../core/basics/limits";
import { fail, type Origin } from "../../core/issues/error";
import { namesSecret } from "../../core/masking/names";
import type { Value } from "./container";

/**
 * Fills in `$NAME` and `${NAME}` as Compose does. The shell is not asked: a name that is not in `defined` gives its
 * default, and without one the value is only known at run time.
 */
export function interpolate(written: string, origin: Origin, defined: ReadonlyMap<string, Value> = new Map()): Value {
  let [position, secret] = [0, false];

  function take(pattern: RegExp): string | undefined {
    const found = pattern.exec(written.slice(position))?.[0];
    position += found?.length ?? 0;
    return found;
  }

  function malformed(): never {
    return fail("syntax", "a ${...} is not well formed", { origin, hint: "write $$ for a plain $" });
  }

  /** Reads to the end of the text, or to the brace that closes the reference around it. */
  function readText(depth: number): string | undefined {
    if (depth > MAX_DEPTH) malformed();
    const pieces: (string | undefined)[] = [];
    let openBraces = 0;
    while (position < written.length && !(depth > 0 && openBraces === 0 && written[position] === "}")) {
      const piece = take(/^(?:\$[${]?|[{}]|[^${}]+)/)!;
      if (piece === "{" || piece === "}") openBraces += piece === "{" ? 1 : -1;
      const name = piece === "$" ? take(/^[A-Za-z_]\w*/) : undefined;
      if (name) pieces.push(lookUp(name)?.text);
      else pieces.push(piece === "${" ? readReference(depth) : piece === "$$" ? "$" : piece);
    }
    return pieces.includes(undefined) ? undefined : pieces.join("");
  }

  function readReference(depth: number): string | undefined {
    const value = lookUp(take(/^[A-Za-z_]\w*/) ?? malformed());
    const operator = take(/^:?[-+?]/);
    const rest = operator && readText(depth + 1);
    if (!take(/^\}/)) malformed();
    const isUnset = !value || (value.text === "" && !!operator?.startsWith(":"));
    if (operator?.endsWith("-") && isUnset) return rest;
    if (operator?.endsWith("+") && value?.text !== undefined) return isUnset ? "" : rest;
    return value?.text;
  }

  function lookUp(name: string): Value | undefined {
    const value = defined.get(name);
    secret ||= !!value?.secret || namesSecret(name, value?.text ?? "");
    return value;
  }

  const text = readText(0);
  if (text && text.length > MAX_BYTES) fail("limit", "the value is larger than 4 MiB", { origin });
  return { text, secret };
}
