import type { Layer } from "../layers/layer";
import { movedLayer } from "../layers/moved-layer";
import type { Shape } from "../schema/shape";
import { groupBy } from "../values/group-by";
import { merge } from "../values/merge";
import { childOf, isContainer, isObject, type Path, type Tree } from "../values/tree";

/** Gives a layer or a path the spelling of each key that came first. */
export interface Speller {
  layer(layer: Layer): Layer;
  path(path: Path): Path;
  /** Respells the keys inside a value that is at `path`. */
  value(path: Path, value: unknown): unknown;
}

/** The keys seen so far in one object, by their lower case. */
interface Spellings {
  readonly seen: Map<string, { readonly key: string; children?: Spellings }>;
  readonly shape?: Shape;
}

/** Makes keys that differ only in case one key, by giving each the spelling that was seen first. */
export function createSpeller(shape?: Shape): Speller {
  const root = spellingsOf(shape);

  function path(written: Path): Path {
    let known = root;
    return written.map((key) => {
      const first = firstSpelling(known, key);
      known = first.children;
      return first.key;
    });
  }

  function layer(written: Layer): Layer {
    const spellings = new Map<Tree, Map<string, string[]>>();
    const moved = movedLayer(written, (spelled) => writtenPath(written.values, spelled, spellings), path);
    return { ...moved, values: respell(written.values, root) as Tree, at: written.at && path(written.at) };
  }

  const value = (at: Path, written: unknown): unknown =>
    respell(
      written,
      at.reduce((known, key) => firstSpelling(known, key).children, root),
    );

  return { layer, path, value };
}

/** A schema's keys come first, since it takes no others. */
function spellingsOf(shape: Shape | undefined): Spellings {
  return { seen: new Map(shape?.keys.map((key) => [key.toLowerCase(), { key }])), shape };
}

function firstSpelling({ seen, shape }: Spellings, key: string): { key: string; children: Spellings } {
  const first = seen.get(key.toLowerCase()) ?? { key };
  seen.set(key.toLowerCase(), first);
  return { key: first.key, children: (first.children ??= spellingsOf(shape?.child(first.key))) };
}

function respell(value: unknown, known: Spellings): unknown {
  if (Array.isArray(value))
    return value.map((item, index) =>
      isContainer(item) ? respell(item, firstSpelling(known, `${index}`).children) : item,
    );
  if (!isObject(value)) return value;
  const result: Tree = {};
  for (const written of Object.keys(value)) {
    const { key, children } = firstSpelling(known, written);
    result[key] = merge(childOf(result, key), respell(value[written], children));
  }
  return result;
}

/** The path as the layer spells it. `cache` holds each object's keys by their lower case. */
function writtenPath(values: unknown, [key, ...rest]: Path, cache: Map<Tree, Map<string, string[]>>): Path {
  if (key === undefined || !isContainer(values)) return [];
  if (Array.isArray(values)) return [key, ...writtenPath(values[key], rest, cache)];
  if (!cache.has(values)) {
    const groups = groupBy(Object.keys(values), (written) => written.toLowerCase());
    cache.set(values, new Map(groups.map((group) => [group[0]!.toLowerCase(), group])));
  }
  const spellings = cache.get(values)!.get(key.toLowerCase()) ?? [];
  const paths = spellings.map((written) => [written, ...writtenPath(values[written], rest, cache)]);
  return paths.findLast((path) => path.length > rest.length) ?? paths.at(-1) ?? [];
}
