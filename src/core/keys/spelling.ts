// Keys that are written in two ways.
import { childOf, groupBy, isContainer, isObject, type Path, type Tree } from "../basics/tree";
import type { Shape } from "../schema/shape";

let spellings: WeakMap<Tree, Map<string, string[]>> | undefined;

/**
 * The known key that a new key is another way to write: `server.port` or `SERVER_PORT` for a nested key, and
 * `pool_size` for `poolSize`. Known keys are those of `lower`, and for a key with dots those of the schema too.
 */
export function meantKey(key: string, lower: unknown, shape?: Shape): Path | undefined {
  if (childOf(lower, key) !== undefined || shape?.keys.includes(key)) return [key];
  const respelled = isObject(lower) ? keyWithLetters(lower, key) : undefined;
  if (respelled !== undefined) return [respelled];
  const isCapitals = key === key.toUpperCase();
  for (let end = 1; end < Math.min(key.length - 1, 200); end++) {
    if (key[end] !== "." && !(isCapitals && key[end] === "_")) continue;
    const start = key.slice(0, end);
    const isKnown = childOf(lower, start) !== undefined || shape?.keys.includes(start);
    const first = isKnown ? start : isObject(lower) ? keyWithLetters(lower, start) : undefined;
    if (first === undefined || !(shape || isContainer(childOf(lower, first)))) continue;
    const rest = meantKey(key.slice(end + 1), childOf(lower, first), shape?.child(first));
    if (rest) return [first, ...rest];
  }
  return undefined;
}

function keyWithLetters(object: Tree, key: string): string | undefined {
  spellings ??= new WeakMap();
  if (!spellings.has(object)) {
    const groups = groupBy(Object.keys(object), lettersOf);
    spellings.set(object, new Map(groups.map((group) => [lettersOf(group[0]!), group])));
  }
  return spellings.get(object)!.get(lettersOf(key))?.[0];
}

/** Only a separator between words does not count. `_id` is not `id`, and `v1.10` is not `v11.0`. */
function lettersOf(key: string): string {
  return key.toLowerCase().replace(/(?<=[a-z])[-_. ](?=[a-z\d])|(?<=\d)[-_. ](?=[a-z])/g, "");
}

/** The keys seen so far in one object, by their lower case. */
interface Spellings {
  readonly seen: Map<string, { readonly key: string; children?: Spellings }>;
  readonly shape?: Shape;
}

/** Makes keys that differ only in case one key. Each gets the spelling of the schema, or else the one seen first. */
export function createSpeller(shape?: Shape): (path: Path) => Path {
  const spellingsOf = (known: Shape | undefined): Spellings => ({
    seen: new Map(known?.keys.map((key) => [key.toLowerCase(), { key }])),
    shape: known,
  });
  const root = spellingsOf(shape);
  return (path) => {
    let [parent, first] = [root, undefined as { key: string; children?: Spellings } | undefined];
    return path.map((key) => {
      if (first) parent = first.children ??= spellingsOf(parent.shape?.child(first.key));
      first = parent.seen.get(key.toLowerCase()) ?? { key };
      parent.seen.set(key.toLowerCase(), first);
      return first.key;
    });
  };
}
