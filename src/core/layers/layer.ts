import { readingFrom, type Issue } from "../issues/error";
import { variableInFile, type Origin } from "../issues/origin";
import { hiddenPathsOf, INSPECT } from "../secrets/redacting-hook";
import { checkedCopy } from "../values/copy";
import { pathId, startsWith, type Path, type Tree } from "../values/tree";

/** Where a key is in its file. */
export interface Location {
  readonly line: number;
  readonly column: number;
  /**
   * An unquoted YAML number, boolean or null, as it was written. It is empty if the key's line has no value, and starts
   * with `#` if the line has one word that YAML takes for a comment.
   */
  readonly written?: string;
}

/** One line of a `.env` file. */
export interface Assignment {
  readonly name: string;
  readonly value: string;
  /** The value with a NUL for each escaped `$`. It is absent if the value is to be taken as it is. */
  readonly template?: string;
}

/** What a format makes of a text. */
export interface Parsed<Values = Tree> {
  values: Values;
  /** Its strings stand for values of any type, as those of environment variables do. */
  untyped?: boolean;
  /** May parse the text again, so it is for errors and `explain`, not for every start. */
  locate?(path: Path): Location | undefined;
  /** How the unquoted YAML number or boolean `value` was written. */
  written?(path: Path, value: number | boolean): string | undefined;
  /** Whether the key has nothing after it, as opposed to a written null. */
  isBare?(path: Path): boolean;
  /** Whether some value does not read back as it was written, such as `0.40`, `0x1F` or `#fff`. */
  hasOddSpellings?: boolean;
  /**
   * The other paths that hold the same written value because of a YAML anchor, alias or `<<`. It is absent if the file
   * has no alias. It loads no module and reads no file, so it is safe to call while a configuration is printed.
   */
  copiesOf?(path: Path): Path[];
  /** Whether the value is secret for a reason that no name shows. */
  isSecret?(path: Path): boolean;
  /** Whether the value, or one inside it, is encrypted in the file. It is absent unless SOPS encrypted the file. */
  hasEncrypted?(path: Path): boolean;
  /** Whether the value is only a placeholder for one that was not decrypted. */
  isUnknown?(path: Path): boolean;
  /** The text was searched for ciphertext, so the values need not be. */
  hasNoCiphertext?: boolean;
  /** The lines of a `.env` file, in order. */
  assignments?: readonly Assignment[];
  /** The keys that a JSON object has more than once. It parses the text again. */
  repeatedKeys?(): Path[];
}

/** Values from one place, such as a file or a variable. Nothing changes them once the layer is merged. */
export interface Layer extends Parsed {
  origin: Origin;
  /** A variable or flag sets this one path, which may lead through an array. */
  at?: Path;
  /** The variable that gave the value. */
  variable?: string;
  /** A `.env` file stood in for the real variable. */
  fromDotenv?: boolean;
  /** Why a reference in a `.env` value cannot be filled in. It is an error if the value reaches a key. */
  problemOf?(name: string): Issue | undefined;
  /** The id of the profile whose file it is. */
  profile?: string;
  /** It has been fitted to the layers below. */
  isFitted?: boolean;
  /** Every value in it is secret. */
  secret?: boolean;
  /** Whether the value is hidden where it came from, or in what it replaces. Unlike `isSecret`, it changes only printing. */
  wasHidden?(path: Path): boolean;
  /** `${...}` in its strings may be filled in. */
  expands?: boolean;
  /** It has getters, or deferred, asynchronous or raw values, which are worked out after the merge. */
  hasComputedValues?: boolean;
  /** What `coerce` takes the type from, where `value` may be one of those. */
  sampleOf?(value: unknown): unknown;
  /** Neither kind can supply a required variable. A layer of defaults also says which keys exist. */
  role?: "defaults" | "committed";
  /** It belongs to a base package, which has keys that this package may have no use for. */
  fromBase?: boolean;
  /** How far down a recursive directory its file is. */
  level?: number;
  /** It has no values, and stands for a value that `at` gets at run time: always, or if it is blank without one. */
  placeholder?: "always" | "if-blank";
}

/** A layer of values from code. A loaded configuration in them, or a part of one, keeps its secrets. */
export function codeLayer(name: string, values: object): Layer {
  const origin = { kind: "code", name } as const;
  const hidden = new Set<string>();
  let partPath: Path | undefined;
  function onContainer(container: Tree, path: Path): void {
    if (!(INSPECT in container) || (partPath && startsWith(path, partPath))) return;
    const ids = hiddenPathsOf(container, path);
    if (ids) partPath = [...path];
    for (const id of ids ?? []) hidden.add(id);
  }
  const layer = { origin, values: readingFrom(origin, () => checkedCopy(values as Tree, { onContainer })) };
  return hidden.size > 0 ? { ...layer, wasHidden: (path) => hidden.has(pathId(path)) } : layer;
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
export function whereIs(layer: Layer | undefined, path: Path): { path: string; origin?: Origin } {
  return { path: path.join("."), origin: layer && originAt(layer, path) };
}

/** Whether `${...}` in this value of the layer may be filled in. An encrypted value is taken as it is. */
export function expandsAt(layer: Layer | undefined, path: Path): boolean {
  return !!layer?.expands && !layer.hasEncrypted?.(path);
}

/** The file that a relative path in this layer counts from. */
export function fileOf(layer: Layer | undefined): string | undefined {
  return layer?.origin.kind === "file" ? layer.origin.name : undefined;
}
