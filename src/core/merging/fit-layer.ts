// What a line of a file means may depend on what it overrides: `off` over `true` is a boolean, and `db.port` is nested.
import { childOf, isContainer, isObject, keepsKeysAndTypes, someLeaf, withoutIndexes } from "../basics/tree";
import type { Path, Tree } from "../basics/tree";
import { EDIT_KEYS, hasNoValue, type Layer } from "../draft/layer";
import { hasOnlyIndexes, Value } from "../draft/value";
import type { ErrorCode } from "../issues/error";
import { closestAmong, didYouMean } from "../issues/suggestions";
import type { Context } from "../job/context";
import { keyTreeAt, keyTreeOf, type KeyTree } from "../keys/key-tree";
import { meantKey } from "../keys/spelling";
import { endsInSecretWord } from "../secret-text/names";
import { booleanWord } from "../text/from-string";
import { isPasswordKey, spellingInFile, typedValueAt } from "../typing/key-type";

/** `#8080` is a number that was commented out, and no colour. */
const COLOUR = /^#(?:[\da-f]{3}|(?!\d+$)[\da-f]{4}|[\da-f]{6}|[\da-f]{8})$/i;

/**
 * Makes a value what its author meant, given the `lower` values that it is about to be merged over. It gives the values
 * to merge, in order: the value itself, and then its keys that belong at another path or set an item of an array.
 */
export function fitToLower(context: Context, top: Value, lower: KeyTree): Value[] {
  if (context.settings.takesFilesAsWritten) return [top];
  const fitter = new Fitter(context);
  const fitted = fitter.fit(top, lower);
  return fitted ? [fitted, ...fitter.moved] : fitter.moved;
}

class Fitter {
  readonly moved: Value[] = [];

  constructor(private readonly context: Context) {}

  /**
   * Gives `undefined` for a value that is to change nothing, or that has been moved. Inside `$replace`, the lower values
   * give only their types, and no key is moved to one of theirs.
   */
  fit(value: Value, lower: KeyTree, replacesLower = value.edit === "$replace"): Value | undefined {
    if (value.edit === "$remove") return value;
    if (!value.isContainer) return this.#fitScalar(value, lower.data);
    const hasNothingToFit = lower.data === undefined && !value.layer.hasOddSpellings && !this.context.draft.shape;
    if (hasNothingToFit) return value;
    const keys = value.keysWhere((data, key) =>
      lower.data === undefined
        ? mayChangeAlone(value.layer, data, key)
        : mayChangeOver(value.layer, data, lower.plainChild?.(key)),
    );
    if (Array.isArray(value.data)) return this.#fitArray(value, keys, lower.data);
    // An object that already overrides another value stays whole, since moving its items out would lose that value.
    const setsItems = Array.isArray(lower.data) && hasOnlyIndexes(value) && !replacesLower && !value.overrode;
    if (setsItems) return this.#moveItems(value, lower);
    for (const key of keys) {
      const child = value.child(key)!;
      const below = Array.isArray(lower.data) ? keyTreeOf(undefined) : lower.child(key);
      if (key.startsWith("$") && below.data === undefined) this.#warnOfMisspeltEdit(child, key);
      const isMisplaced = !replacesLower && below.data === undefined && this.#takeMisplaced(value, key, lower);
      value.set(key, isMisplaced ? undefined : this.fit(child, below, replacesLower || child.edit === "$replace"));
    }
    return value;
  }

  /** Each item is read against the first of the array that it replaces. */
  #fitArray(array: Value, indexes: readonly string[], lower: unknown): Value {
    const first: unknown = Array.isArray(lower) && !isContainer(lower[0]) ? lower[0] : undefined;
    for (const index of indexes) {
      const item = array.child(index)!;
      const shape = this.context.draft.shape?.at(item.path);
      if (!this.fit(item, keyTreeOf(first, shape))) item.data = null;
      array.set(index, item);
    }
    return array;
  }

  /** `hosts: { 1: c }` sets one item of an array. */
  #moveItems(object: Value, lower: KeyTree): undefined {
    for (const [index, item] of object.entries()) {
      const old = lower.child(index);
      this.#move(item, old.data === undefined ? lower.child("0") : old);
    }
    return undefined;
  }

  #move(value: Value, lower: KeyTree): void {
    // A whole item goes in before the keys that are moved out of it.
    const place = this.moved.length;
    const fitted = this.fit(value, lower);
    if (fitted) this.moved.splice(place, 0, fitted);
  }

  #warnOfMisspeltEdit({ where }: Value, key: string): void {
    const meant = closestAmong(EDIT_KEYS)(key);
    if (meant === undefined || meant === key) return;
    const message = `${key} is an ordinary key`;
    this.context.issues.warn({ code: "unknown-key", message, ...where, hint: didYouMean(meant) });
  }

  /** Moves or rejects a new key that is another way to write a known one, and says whether it was one. */
  #takeMisplaced(object: Value, key: string, lower: KeyTree): boolean {
    const { draft, settings } = this.context;
    if (!isObject(lower.data) && !key.includes(".")) return false;
    const value = object.child(key)!;
    if (value.data === null && startsWithKeyOf(key, lower.data)) {
      this.#rejectMissingSpace(object);
      return true;
    }
    const meant = meantKey(key, lower, (other) => object.has(other));
    if (!meant || meant[0] === key) return false;
    const target = object.path.concat(meant);
    const dotted = meant.join(".");
    const isRespelled = settings.ignoreCase ? dotted.toLowerCase() !== key.toLowerCase() : dotted !== key;
    if (isRespelled) {
      const message = `this is a new key, but it looks like ${target.join(".")} of a lower layer`;
      this.#reject("ambiguous", value, message, `write ${dotted}; if these are two keys, write both in one file`);
    } else if (object.at(meant)?.layer === value.layer) {
      this.#reject("ambiguous", value, "the key is set twice, with dots and nested", "keep one of the two");
    } else {
      this.#move(draft.moved(value, target), keyTreeAt(lower, meant));
    }
    return true;
  }

  #fitScalar(value: Value, lower: unknown): Value | undefined {
    // A variable's strings are converted after the merge, and so is what a reference has given.
    if (value.layer.at || value.parsedFrom || value.variables) return value;
    const { data, layer } = value;
    let meant = data;
    if (typeof data === "string") meant = this.#fitString(value, data, lower);
    else if (typeof data === "number" && layer.hasOddSpellings) meant = this.#fitNumber(value, data, lower);
    else if (data === null) meant = this.#fitNull(value, lower);
    value.data = meant;
    value.written = meant;
    return meant === undefined ? undefined : value;
  }

  #fitString(value: Value, text: string, lower: unknown): unknown {
    const { draft, settings } = this.context;
    const { layer, path, writtenAt } = value;
    const looksLikeKey = isObject(lower) && layer.expands && /^[\w.-]+[:=][^\s/]/.test(text);
    if (looksLikeKey && (startsWithKeyOf(text, lower) || layer.locate?.(writtenAt)?.written === "")) {
      this.#rejectMissingSpace(value);
      return undefined;
    }
    if (lower === undefined || layer.untyped || !settings.coerce) return text;
    const meant = booleanWord(text);
    if (meant === undefined) return text;
    const shape = draft.shape?.at(path);
    if (shape?.takesAnyString || shape?.choices.includes(text)) return text;
    return typeof this.#typed(path, lower) === "boolean" ? meant : text;
  }

  /** Keeps a number's text, such as "0.40", if it overrides a string, or is a phone number or a password. */
  #fitNumber(value: Value, number: number, lower: unknown): unknown {
    const { draft } = this.context;
    const { path } = value;
    const isOverString = typeof lower === "string" && !lower.includes("${") && !draft.layerAt(path)?.untyped;
    const isSecretKey = endsInSecretWord(withoutIndexes(path).at(-1) ?? "", number);
    // Finding out how it was written reads the file again, so that comes last.
    const mayBeString = isOverString || isSecretKey || number >= 1e6;
    const written = mayBeString ? spellingInFile(value) : undefined;
    if (!written || written === String(number) || !Number.isFinite(number)) return number;
    if (draft.shape?.at(path).kinds.some((kind) => kind === "number" || kind === "integer")) return number;
    const isPhoneNumber = /^\+\d{7,}$/.test(written);
    const isCredential = isPasswordKey(draft, path) || (isSecretKey && written.startsWith("0x"));
    return isOverString || isPhoneNumber || isCredential ? written : number;
  }

  #fitNull(value: Value, lower: unknown): null | undefined {
    const comment = spellingInFile(value) ?? "";
    const mayBeMeantAsString = typeof lower === "string" || (COLOUR.test(comment) && (lower ?? null) === null);
    if (comment.startsWith("#") && mayBeMeantAsString) {
      const hint = "if it is a string, put it in quotes; if it is a comment, write a space after the #";
      this.#reject("syntax", value, "an unquoted # starts a comment, so the value would be null", hint);
      return null;
    }
    const section = this.#typed(value.path, lower);
    const location = isContainer(section) ? value.layer.locate?.(value.writtenAt) : undefined;
    if (!hasNoValue(location)) return null;
    // `db:` above commented-out lines changes nothing. With no such lines it could mean "keep" or "clear", so it is an error.
    if (location!.note === "bare" && Object.keys(section as Tree).length > 0) {
      const hint = Array.isArray(section)
        ? "write null or [] to drop the items, or remove the line to keep them"
        : "write null to drop the keys, or {} to keep them";
      const what = Array.isArray(section) ? "items" : "keys";
      this.#reject("ambiguous", value, `the key has no value, and a lower layer has ${what} here`, hint);
    }
    return undefined;
  }

  /** The lower value with its real type. If it is a `${...}` reference, the type comes from its fallback. */
  #typed(path: Path, lower: unknown): unknown {
    return typeof lower === "string" ? typedValueAt(this.context, path) : lower;
  }

  #rejectMissingSpace(value: Value): void {
    this.#reject("syntax", value, "a key has no space after its colon", 'write "key: value", with a space');
  }

  #reject(code: ErrorCode, { where }: Value, message: string, hint: string): void {
    this.context.issues.error({ code, message, ...where, hint });
  }
}

/** Whether data with nothing below it can need fitting: it has a key with dots, or a number or null with a spelling. */
function mayChangeAlone(layer: Layer, data: unknown, key: string): boolean {
  if (key.includes(".")) return true;
  if (isContainer(data)) return Object.keys(data).some((inner) => mayChangeAlone(layer, data[inner], inner));
  return !!layer.hasOddSpellings && (data === null || typeof data === "number");
}

/** Whether data that overrides `lower` can need fitting. Most does not, since it keeps the keys and their types. */
function mayChangeOver(layer: Layer, data: unknown, lower: unknown): boolean {
  if (layer.hasOddSpellings || !keepsKeysAndTypes(lower, data)) return true;
  return (
    mayChangeAlone(layer, data, "") ||
    someLeaf(data, "", (leaf) => typeof leaf === "string" && booleanWord(leaf) !== undefined)
  );
}

/** `host:b`, where the object has a `host`. */
function startsWithKeyOf(text: string, object: unknown): boolean {
  return childOf(object, /^([\w.-]+)[:=]\S/.exec(text)?.[1] ?? "") !== undefined;
}
