import { isContainer, isObject, nest, valueAt, walk, type Path, type Tree } from "../basics/tree";
import { variableInFile, type Issue, type Origin } from "../issues/error";
import type { StringType } from "../text/from-string";

/** Where a key is in its file. */
export interface Location {
  readonly line: number;
  readonly column: number;
  /**
   * An unquoted number, boolean or null, as it was written. It is empty if the key's line has no value, and starts
   * with `#` if the line has one word that YAML takes for a comment.
   */
  readonly written?: string;
  /** "string" if YAML's `!!str` says so. "bare" if the key has no value, and no commented-out lines follow it. */
  readonly note?: "string" | "bare";
}

/** Whether a key's line has nothing after its colon, or only a comment. */
export function hasNoValue(location: Location | undefined): boolean {
  return location?.written === "" || !!location?.written?.startsWith("#");
}

/** One line of a `.env` file. */
export interface Assignment {
  readonly name: string;
  readonly value: string;
  /** The value with a NUL for each escaped `$`. It is absent if the value is to be taken as it is. */
  readonly template?: string;
}

/** The keys with which a file changes a lower layer's value, instead of being merged over it. */
export type Edit = "$append" | "$replace" | "$remove";
export const EDIT_KEYS: readonly string[] = ["$append", "$replace", "$remove"];

/** What a format makes of a text. */
export interface Parsed<Values = Tree> {
  values: Values;
  /** Its strings stand for values of any type, as those of environment variables do. */
  untyped?: boolean;
  /** A string needs no quotes in it, as in YAML, so a number or boolean may be meant as one. */
  unquoted?: boolean;
  /** Some value does not read back as it was written, such as `0.40`, `True` or `#fff`. */
  hasOddSpellings?: boolean;
  /** No key in it is an edit, so its values need not be searched for one. */
  hasNoEditKeys?: boolean;
  /** It may parse the text again, so it is for errors and `explain`, not for every start. */
  locate?(path: Path): Location | undefined;
  /** Every value in it is secret. */
  secret?: boolean;
  /** What is known about single values: those of the layer, or those at its `at`. */
  marks?: Mark;
  /** SOPS encrypted the file. With "keys", it may bring in keys that cannot be seen without decrypting it. */
  encrypted?: "values" | "keys";
  /** The lines of a `.env` file, in order. */
  assignments?: readonly Assignment[];
}

/** Values from one place, such as a file or a variable. Nothing changes them once the layer is merged. */
export interface Layer extends Parsed {
  origin: Origin;
  /** A variable or flag sets this one path, which may lead through an array. */
  at?: Path;
  /** No key had the variable's name, so the end of `at` is only a guess at the key's spelling. */
  isNewKey?: boolean;
  /** The old name under which env-vars.yml maps the key at `at`. */
  mappedAt?: Path;
  /** The values that were written with `$append` or `$replace`, and the keys that `$remove` names. */
  edits?: readonly { readonly path: Path; readonly edit: Edit }[];
  /** The variable that gave the value. */
  variable?: string;
  /** The `__format` of a variable whose value has yet to be fetched. */
  format?: StringType;
  /** A `.env` file stood in for the real variable. */
  fromDotenv?: boolean;
  /** The id of the profile whose file it is. */
  profile?: string;
  /** `${...}` in its strings may be filled in. */
  expands?: boolean;
  /** It has getters, or deferred, asynchronous or raw values, which are worked out after the merge. */
  hasComputedValues?: boolean;
  /** Neither kind can supply a required variable. A layer of defaults also says which keys exist. */
  role?: "defaults" | "committed";
  /** It belongs to a base package, which has keys that this package may have no use for. */
  fromBase?: boolean;
  /** How far down a recursive directory its file is. */
  level?: number;
  /** It has no values, and stands for a value that `at` gets at run time: always, or if it is blank without one. */
  placeholder?: "always" | "if-blank";
}

/** A part of a string: plain text, or the value of a variable or key with its mark. */
export interface Piece {
  readonly data: unknown;
  readonly mark?: Mark;
}

/** A key that has had a value, and that value. */
export interface Holder {
  readonly path: Path;
  readonly data: unknown;
  /** The layer that had it, and its path in there. */
  readonly layer?: Layer;
  readonly writtenAt?: Path;
  /** The object or array that held it, if the layer only has a string for that. */
  readonly parent?: unknown;
}

/**
 * What stays true of a value wherever it goes. Its copies share the mark, and what is made from it links to the mark.
 * So a key that turns out to be secret later still reaches them all.
 */
export class Mark {
  /** It is secret for a reason that no name shows. */
  secret?: boolean;
  /** It is encrypted in its file. */
  encrypted?: boolean;
  /** What the file has in its place, if it was not decrypted. At the top of a layer: what hides the layer's keys. */
  ciphertext?: string;
  /** It is a placeholder for a value that was not decrypted, or has a reference that was not filled in. */
  unknown?: boolean;
  /** Why that reference cannot be filled in. It is an error if the value reaches a key. */
  problem?: Issue;
  /** It is a variable's value. That may override one which is encrypted in a `.env` file. */
  variable?: { readonly name: string; readonly text: string | undefined; readonly replacesSecret?: boolean };
  /** The user's code made it, in a way that cannot be seen, after reading these values. */
  inputs?: readonly (Holder & { readonly mark?: Mark })[];
  /** It is a fetched secret, or starts with one. It is never taken for a reference itself. */
  isFetched?: boolean;
  /** The strings that references joined to make it. */
  pieces?: readonly Piece[];
  madeFrom: readonly Mark[] = [];
  readonly holders: Holder[] = [];
  #children?: Map<string, Mark>;
  /** It is the mark of values at several keys, or is inside one that is. */
  #isShared = false;

  static with(facts: Partial<Mark>): Mark {
    return Object.assign(new Mark(), facts);
  }

  /** The mark for a part of this value, or for another form of it. */
  inherit(facts?: Partial<Mark>): Mark {
    const { secret, encrypted, unknown, inputs, madeFrom, isFetched } = this;
    return Mark.with({ secret, encrypted, unknown, inputs, madeFrom, isFetched, ...facts });
  }

  child(key: string): Mark {
    this.#children ??= new Map();
    if (!this.#children.has(key)) this.#children.set(key, this.inherit());
    const child = this.#children.get(key)!;
    child.#isShared ||= this.#isShared;
    return child;
  }

  /** Whether the value at `key` needs a mark. In a file with one alias, few do. */
  concerns(key: string): boolean {
    const { secret, encrypted, unknown, inputs, isFetched, madeFrom } = this;
    const passesOn = secret || encrypted || unknown || inputs || isFetched || madeFrom.length > 0;
    return !!passesOn || this.#isShared || !!this.#children?.has(key);
  }

  at(path: Path): Mark {
    return path.reduce<Mark>((mark, key) => mark.child(key), this);
  }

  /** Says that the value at `key` is the one that has `mark`, as a YAML alias does. */
  share(key: string, mark: Mark): Mark {
    this.#children ??= new Map();
    this.#children.set(key, mark);
    mark.#isShared = true;
    return mark;
  }
}

/** A variable, flag or secret file is a small layer of its own: a path and a value. */
export function singleKeyLayer(origin: Origin, path: Path, value: unknown): Layer {
  return { origin, at: path, values: nest(path, value), untyped: typeof value === "string" };
}

/** Whether a layer has `$append`, `$replace` or `$remove`. In a variable's value, those are data. */
export function hasEditKeys({ values, at, hasNoEditKeys }: Layer): boolean {
  const hasOne = (data: unknown): boolean =>
    isContainer(data) && Object.keys(data).some((key) => EDIT_KEYS.includes(key) || hasOne(data[key]));
  return !hasNoEditKeys && !at && hasOne(values);
}

/** The layer with the object at `section` as its top level, if it has such an object. */
export function sectionOf(layer: Layer, section: Path): Layer | undefined {
  const { locate, marks, at } = layer;
  const values = valueAt(layer.values, section);
  if (!isObject(values)) return undefined;
  // An alias may bring a secret in from another section, which is never merged.
  if (marks && !at && marks.holders.length === 0) {
    marks.holders.push({ path: [], data: layer.values });
    walk(layer.values, (data, path) => marks.at(path).holders.push({ path, data, layer }));
  }
  const isAbove = !!at && at.length > section.length;
  return {
    ...layer,
    values,
    at: isAbove ? at.slice(section.length) : undefined,
    marks: isAbove ? marks : marks?.at(section.slice(at?.length)),
    locate: locate && ((path) => locate([...section, ...path])),
  };
}

export function originAt(layer: Layer, path: Path): Origin {
  let origin = layer.origin;
  // A value that was parsed from a string, such as an item of "a, b", has the position of that string.
  for (let depth = path.length; depth > 0 && layer.locate; depth--) {
    const place = layer.locate(path.slice(0, depth));
    if (!place) continue;
    origin = { ...origin, line: place.line, column: place.column };
    break;
  }
  return layer.variable && origin.kind === "file" ? variableInFile(origin, layer.variable) : { ...origin };
}

/** The fields of an issue that say where it is. */
export function whereIs(layer: Layer, path: Path): { path: string; origin: Origin } {
  return { path: path.join("."), origin: originAt(layer, path) };
}

/** The file that a relative path in this layer counts from. */
export function fileOf(layer: Layer | undefined): string | undefined {
  return layer?.origin.kind === "file" ? layer.origin.name : undefined;
}
