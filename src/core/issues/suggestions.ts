import { MAX_CANDIDATES } from "../basics/limits";
import { childOf, isContainer, type Path, type Tree } from "../basics/tree";
import { redactKey } from "../secret-text/credentials";

interface Letter {
  readonly next: Map<string, Letter>;
  word?: string;
}

/**
 * Gives a function that finds the known name that was probably meant: one edit or swap away, two from eight letters,
 * none under four. Case is ignored. The names are kept in a trie, so a search does not try each of them.
 */
export function closestAmong(known: readonly string[]): (name: string) => string | undefined {
  const root: Letter = { next: new Map() };
  for (const word of known.slice(0, MAX_CANDIDATES)) {
    let node = root;
    for (const letter of word.toLowerCase().slice(0, 200)) {
      if (!node.next.has(letter)) node.next.set(letter, { next: new Map() });
      node = node.next.get(letter)!;
    }
    node.word ??= word;
  }

  function search(node: Letter | undefined, letters: string[], at: number, edits: number): string | undefined {
    if (!node) return undefined;
    if (at === letters.length && node.word !== undefined) return node.word;
    const here = letters[at] ?? "";
    const after = letters[at + 1] ?? "";
    let found = search(node.next.get(here), letters, at + 1, edits);
    if (found !== undefined || edits === 0) return found;
    found = search(node.next.get(after)?.next.get(here), letters, at + 2, edits - 1);
    if (here) found ??= search(node, letters, at + 1, edits - 1);
    for (const child of node.next.values()) {
      found ??= search(child, letters, at, edits - 1);
      if (here) found ??= search(child, letters, at + 1, edits - 1);
    }
    return found;
  }

  return (name) => {
    const letters = [...name.toLowerCase().slice(0, 200)];
    // One wrong letter is allowed for every four, and two at most.
    const allowed = Math.min(2, Math.floor(letters.length / 4));
    let found: string | undefined;
    for (let edits = 0; edits <= allowed; edits++) found ??= search(root, letters, 0, edits);
    // `minConnections` and `maxConnections` are a pair, and neither is a typo.
    return found?.toLowerCase() === swapMinAndMax(name) && /min|max/i.test(name) ? undefined : found;
  };
}

function swapMinAndMax(name: string): string {
  return name.toLowerCase().replace(/min|max/g, (word) => (word === "min" ? "max" : "min"));
}

/** The profile that `name` looks like: by a typo, or because one shortens the other. `qa1` does not look like `qa2`. */
export function closestProfile(name: string, known: readonly string[]): string | undefined {
  const lettersOf = (profile: string): string => profile.toLowerCase().replace(/[-_.]?\d+/g, "");
  const letters = lettersOf(name);
  const others = known.filter((other) => lettersOf(other) !== letters);
  return (
    closestAmong(others)(name) ??
    others.find((other) => shortens(letters, lettersOf(other)) || shortens(lettersOf(other), letters))
  );
}

/** A prefix such as `prod` or `stage`, or a start and some later consonants, such as `prd`. */
function shortens(short: string, long: string): boolean {
  let shared = 0;
  while (shared < short.length && short[shared] === long[shared]) shared++;
  if (shared === 0 || shared === short.length) return shared > 0;
  const rest = short.slice(shared).replace(/e$/, "");
  if (short.length < 3 || /[^b-df-hj-np-tv-z]/.test(rest) || (rest === "" && shared < 3)) return false;
  return [...rest].every((letter) => (shared = long.indexOf(letter, shared) + 1) > 0);
}

/** Finds the closest of an object's keys. */
export type KeyFinder = (object: Tree, name: string) => string | undefined;

/** One large object may have many typos, so a finder remembers each object's keys. Use a new one once those change. */
export function createKeyFinder(): KeyFinder {
  const finders = new Map<Tree, (name: string) => string | undefined>();
  return (object, name) => {
    if (!finders.has(object)) finders.set(object, closestAmong(Object.keys(object)));
    return finders.get(object)!(name);
  };
}

/** The existing path that `path` becomes when each of its keys is corrected. */
export function closestPath(tree: unknown, path: Path, closestKey = createKeyFinder()): string | undefined {
  const corrected: string[] = [];
  let value = tree;
  for (const key of path) {
    if (!isContainer(value)) return undefined;
    const near = childOf(value, key) === undefined ? closestKey(value, key) : key;
    if (near === undefined) return undefined;
    corrected.push(near);
    value = value[near];
  }
  return corrected.join(".");
}

export function didYouMean(near: string | undefined): string | undefined {
  return near === undefined ? undefined : `did you mean ${redactKey(near)}?`;
}

/** A hint for a key that is not known at `path`, where `near` is the closest of those that are. */
export function unknownKeyHint(path: Path, near: string | undefined): string | undefined {
  const key = path.at(-1)!;
  if (near !== undefined) return didYouMean([...path.slice(0, -1), near].join("."));
  if (path.length === 1 && /^\$?extends?$/.test(key)) return "a profile names its base with $extends";
  return key.includes(".") ? "a key is not split at its dots: nest it" : undefined;
}

/** A hint for a name that is not one of a few choices. */
export function choicesHint(name: string, choices: readonly string[]): string {
  return didYouMean(closestAmong(choices)(name)) ?? `the choices are ${choices.join(", ")}`;
}
