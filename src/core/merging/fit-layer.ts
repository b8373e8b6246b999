// What a line of a file means may depend on what it overrides: `off` over `true` is a boolean.
import { childOf, isContainer, isIndex, isObject, valueAt, withoutIndexes, type Path } from "../basics/tree";
import { isPasswordKey, typedValueAt } from "../convert/key-type";
import type { Context } from "../draft/context";
import type { Value } from "../draft/value";
import type { ErrorCode } from "../issues/error";
import { meantKey } from "../keys/key-index";
import { namesSecretKey } from "../masking/names";
import { booleanWord } from "../text/from-string";

/** Makes a layer's values what their author meant. It takes out, and gives, the keys that belong at another path. */
export function fitLayer(context: Context, top: Value): Value[] {
  const { draft, settings, issues } = context;
  const { layer } = top;
  const moved: Value[] = [];
  const spelling = ({ writtenAt }: Value): string | undefined => layer.locate?.(writtenAt)?.written;
  const reject = (code: ErrorCode, { where }: Value, message: string, hint: string): undefined =>
    void issues.error({ code, message, ...where, hint });

  /** Gives `undefined` for a value that is to change nothing. */
  function fit(value: Value, lower: unknown): Value | undefined {
    const { data, children, path } = value;
    if (!children) {
      value.data = value.written = fitScalar(value, lower);
      return value.data === undefined ? undefined : value;
    }
    if (lower === undefined && !layer.hasOddSpellings && !draft.outline) return value;
    if (Array.isArray(data)) {
      const first: unknown = Array.isArray(lower) && !isContainer(lower[0]) ? lower[0] : undefined;
      for (const [key, item] of children) value.set(key, fit(item, first) ?? Object.assign(item, { data: null }));
      return value;
    }
    if (Array.isArray(lower) && children.size > 0 && [...children.keys()].every(isIndex))
      return void children.forEach((item, key) => move(item, path.concat(key)));
    for (const [key, child] of children) {
      const below = Array.isArray(lower) ? undefined : childOf(lower, key);
      value.set(key, below === undefined && isMisplaced(value, key, lower) ? undefined : fit(child, below));
    }
    return value;
  }

  function fitScalar(value: Value, lower: unknown): unknown {
    if (typeof value.data === "string") return fitString(value, value.data, lower);
    if (typeof value.data === "number" && layer.hasOddSpellings) return fitNumber(value, value.data, lower);
    return value.data === null ? fitNull(value, lower) : value.data;
  }

  function isMisplaced(object: Value, key: string, lower: unknown): boolean {
    if (!isObject(lower) && !key.includes(".")) return false;
    const value = object.children!.get(key)!;
    if (value.data === null && startsWithKeyOf(key, lower)) return !rejectMissingSpace(object);
    const meant = meantKey(key, lower, draft.outline?.at(object.path));
    if (!meant || meant[0] === key) return false;
    const [target, dotted] = [object.path.concat(meant), meant.join(".")];
    if (settings.ignoreCase ? dotted.toLowerCase() !== key.toLowerCase() : dotted !== key) {
      const message = `this is a new key, but it looks like ${target.join(".")} of a lower layer`;
      reject("ambiguous", value, message, `write ${dotted}; if these are two keys, put both in default.yml`);
    } else if (object.at(meant)) {
      reject("ambiguous", value, "the key is set twice, with dots and nested", "keep one of the two");
    } else move(value, target);
    return true;
  }

  function move(value: Value, path: Path): void {
    const fitted = fit(
      draft.build(value.written, { ...value, path, mark: value.ensureMark() }),
      valueAt(draft.values, path),
    );
    if (fitted) moved.push(fitted);
  }

  function fitString(value: Value, text: string, lower: unknown): unknown {
    if (isObject(lower) && layer.expands && /^[\w.-]+[:=][^\s/]/.test(text)) {
      if (startsWithKeyOf(text, lower) || spelling(value) === "") return rejectMissingSpace(value);
    }
    const meant = lower === undefined || layer.untyped || !settings.coerce ? undefined : booleanWord(text);
    if (meant === undefined) return text;
    const shape = draft.outline?.at(value.path);
    if (shape?.takesAnyString || shape?.choices.includes(text)) return text;
    return typeof (typeof lower === "string" ? typedValueAt(context, value.path) : lower) === "boolean" ? meant : text;
  }

  function rejectMissingSpace(value: Value): undefined {
    return reject("syntax", value, "a key has no space after its colon", 'write "key: value", with a space');
  }

  function fitNumber(value: Value, number: number, lower: unknown): unknown {
    const { path } = value;
    const isString = typeof lower === "string" && !lower.includes("${") && !draft.layerAt(path)?.untyped;
    const isSecretKey = namesSecretKey(withoutIndexes(path).at(-1) ?? "", number);
    // Finding out how it was written reads the file again, so that comes last.
    const written = (isString || isSecretKey || number >= 1e6) && spelling(value);
    if (!written || written === String(number) || !Number.isFinite(number)) return number;
    if (draft.outline?.at(path).kinds.some((kind) => kind === "number" || kind === "integer")) return number;
    const isPhoneNumber = /^\+\d{7,}$/.test(written);
    const isId = isPasswordKey(draft, path) || (isSecretKey && written.startsWith("0x"));
    return isString || isPhoneNumber || isId ? written : number;
  }

  function fitNull(value: Value, lower: unknown): unknown {
    const comment = layer.hasOddSpellings ? spelling(value) : undefined;
    // `#8080` is a number that was commented out.
    const isColour = /^#(?:[\da-f]{3}|(?!\d+$)[\da-f]{4}|[\da-f]{6}|[\da-f]{8})$/i.test(comment ?? "");
    if (comment?.startsWith("#") && (typeof lower === "string" || (isColour && (lower ?? null) === null))) {
      const hint = "if it is a string, put it in quotes; if it is a comment, write a space after the #";
      return reject("syntax", value, "an unquoted # starts a comment, so the value would be null", hint) ?? null;
    }
    // A section whose lines are all commented out.
    const isSection = isContainer(typeof lower === "string" ? typedValueAt(context, value.path) : lower);
    return isSection && /^(?:#|$)/.test(spelling(value) ?? "none") ? undefined : null;
  }

  fit(top, draft.layers.length > 1 ? draft.values : undefined);
  return moved;
}

/** `host:b`, where the object has a `host`. */
function startsWithKeyOf(text: string, object: unknown): boolean {
  return childOf(object, /^([\w.-]+)[:=]\S/.exec(text)?.[1] ?? "") !== undefined;
}
