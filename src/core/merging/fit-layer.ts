// What a line of a file means may depend on what it overrides: `off` over `true` is a boolean.
import type { Context } from "../context";
import { isPasswordKey, typedValueAt } from "../convert/key-type";
import type { ErrorCode } from "../issues/error";
import { meantKey } from "../keys/meant-key";
import { whereIs, type Layer } from "../layers/layer";
import { movedLayer } from "../layers/moved-layer";
import { isSecret } from "../secrets/is-secret";
import { namesSecretKey } from "../secrets/names";
import { childOf, isContainer, isIndex, isObject, nest, valueAt, type Path, type Tree } from "../values/tree";

const BOOLEAN_WORDS = new Map(
  ["true", "false", "yes", "no", "on", "off"].map((word, index) => [word, index % 2 === 0]),
);

/** The layer as its author meant it, and then a layer for each key that belongs at another path. */
export function fitLayer(context: Context, layer: Layer): Layer[] {
  const { draft, settings, issues } = context;
  const moved: Layer[] = [];
  const reject = (code: ErrorCode, path: Path, message: string, hint: string): undefined =>
    void issues.error({ code, message, ...whereIs(layer, path), hint });

  /** Gives `undefined` for a value that is to change nothing. */
  function fit(value: unknown, lower: unknown, path: Path): unknown {
    if (typeof value === "string") return fitString(value, lower, path);
    if (typeof value === "number") return layer.hasOddSpellings ? fitNumber(value, lower, path) : value;
    if (value === null) return fitNull(lower, path);
    if (!isContainer(value) || (lower === undefined && !layer.hasOddSpellings && !draft.outline)) return value;
    if (Array.isArray(value)) {
      const first: unknown = Array.isArray(lower) && !isContainer(lower[0]) ? lower[0] : undefined;
      return value.map((item, index) => fit(item, first, path.concat(`${index}`)) ?? null);
    }
    const keys = Object.keys(value);
    if (Array.isArray(lower) && keys.length > 0 && keys.every(isIndex))
      return void keys.forEach((key) => move(value[key], path.concat(key), path.concat(key)));
    const result: Tree = {};
    for (const key of keys) {
      const below = Array.isArray(lower) ? undefined : childOf(lower, key);
      if (below === undefined && isMisplaced(value, key, lower, path)) continue;
      const fitted = fit(value[key], below, path.concat(key));
      if (fitted !== undefined) result[key] = fitted;
    }
    return result;
  }

  function isMisplaced(object: Tree, key: string, lower: unknown, above: Path): boolean {
    const [path, hasDots] = [above.concat(key), key.includes(".")];
    if (!isObject(lower) && !hasDots) return false;
    if (object[key] === null && startsWithKeyOf(key, lower)) return !rejectMissingSpace(above);
    const meant = meantKey(key, lower, draft.outline?.at(above));
    if (!meant || meant[0] === key) return false;
    const [target, dotted] = [above.concat(meant), meant.join(".")];
    if (settings.ignoreCase ? dotted.toLowerCase() !== key.toLowerCase() : dotted !== key) {
      const message = `this is a new key, but it looks like ${target.join(".")} of a lower layer`;
      reject("ambiguous", path, message, `write ${dotted}; if these are two keys, put both in default.yml`);
    } else if (valueAt(object, meant) !== undefined) {
      reject("ambiguous", path, "the key is set twice, with dots and nested", "keep one of the two");
    } else move(object[key], path, target);
    return true;
  }

  function move(value: unknown, from: Path, to: Path): void {
    const writtenPath = (path: Path): Path => from.concat(path.slice(to.length));
    const wasHidden = (path: Path): boolean =>
      isSecret(draft, writtenPath(path), valueAt(layer.values, writtenPath(path)), layer);
    const part = { ...movedLayer(layer, writtenPath, () => undefined), at: to, values: nest(to, value), wasHidden };
    moved.push(...fitLayer(context, part));
  }

  function fitString(text: string, lower: unknown, path: Path): unknown {
    if (isObject(lower) && layer.expands && /^[\w.-]+[:=][^\s/]/.test(text)) {
      if (startsWithKeyOf(text, lower) || layer.locate?.(path)?.written === "") return rejectMissingSpace(path);
    }
    const meant = lower === undefined || text.length > 5 ? undefined : BOOLEAN_WORDS.get(text.toLowerCase());
    if (meant === undefined || layer.untyped || !settings.coerce) return text;
    const shape = draft.outline?.at(path);
    if (shape?.takesAnyString || shape?.choices.includes(text)) return text;
    return typeof (typeof lower === "string" ? typedValueAt(context, path) : lower) === "boolean" ? meant : text;
  }

  function rejectMissingSpace(path: Path): undefined {
    return reject("syntax", path, "a key has no space after its colon", 'write "key: value", with a space');
  }

  function fitNumber(value: number, lower: unknown, path: Path): unknown {
    const key = path.findLast((name) => !isIndex(name)) ?? "";
    const isString = typeof lower === "string" && !lower.includes("${") && !draft.layerAt(path)?.untyped;
    const isSecretKey = namesSecretKey(key, value);
    // Finding out how it was written reads the file again, so that comes last.
    const written = (isString || isSecretKey || value >= 1e6) && layer.locate?.(path)?.written;
    if (!written || written === String(value) || !Number.isFinite(value)) return value;
    if (draft.outline?.at(path).kinds.some((kind) => kind === "number" || kind === "integer")) return value;
    const isPhoneNumber = /^\+\d{7,}$/.test(written);
    const isId = isPasswordKey(draft, path) || (isSecretKey && written.startsWith("0x"));
    return isString || isPhoneNumber || isId ? written : value;
  }

  function fitNull(lower: unknown, path: Path): unknown {
    const comment = layer.hasOddSpellings ? layer.locate?.(path)?.written : undefined;
    // `#8080` is a number that was commented out.
    const isColour = /^#(?:[\da-f]{3}|(?!\d+$)[\da-f]{4}|[\da-f]{6}|[\da-f]{8})$/i.test(comment ?? "");
    if (comment?.startsWith("#") && (typeof lower === "string" || (isColour && (lower ?? null) === null))) {
      const hint = "if it is a string, put it in quotes; if it is a comment, write a space after the #";
      return reject("syntax", path, "an unquoted # starts a comment, so the value would be null", hint) ?? null;
    }
    // A section whose lines are all commented out.
    const isSection = isContainer(typeof lower === "string" ? typedValueAt(context, path) : lower);
    return isSection && layer.isBare?.(path) ? undefined : null;
  }

  const at = layer.at ?? [];
  const value = fit(valueAt(layer.values, at), draft.layers.length > 0 ? valueAt(draft.values, at) : undefined, at);
  return value === undefined ? moved : [{ ...layer, values: nest(at, value), isFitted: true }, ...moved];
}

/** `host:b`, where the object has a `host`. */
function startsWithKeyOf(text: string, object: unknown): boolean {
  return childOf(object, /^([\w.-]+)[:=]\S/.exec(text)?.[1] ?? "") !== undefined;
}
