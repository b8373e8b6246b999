import type { DraftView } from "../layers/draft";
import { fileOf } from "../layers/layer";
import type { HelperHooks } from "../schema/helper-hooks";
import { valueAt, walk, type Path, type Tree } from "../values/tree";
import { watchKey } from "../values/watch-key";

/**
 * The `convert` stage has resolved each plain `path()`. One inside a pipe or a union gets only a string, and asks here
 * for its file. A schema reads a key just before it checks it, so that is the key that was read last.
 */
export function trackPaths(draft: DraftView, input: Tree): HelperHooks["fileOf"] {
  const waiting: Path[] = [];
  let byValue: Map<unknown, Path> | undefined;
  walk(draft.outline?.holds("path") && draft.values, (value, path) => {
    const isPiped = typeof value === "string" && draft.outline!.at(path).is("path") && !draft.shape?.at(path).isPath;
    if (isPiped) watchKey(input, path, () => waiting.push(path));
  });

  return (text) => {
    if (/^(?:[\\/~]|[A-Za-z]:[\\/])/.test(text))
      return void (waiting.length > 0 && valueAt(draft.values, waiting.at(-1)!) === text && waiting.pop());
    // A pipe around a whole object reads all its keys first, and then checks them in order.
    const index = waiting.findIndex((path) => valueAt(draft.values, path) === text);
    const [key] = waiting.splice(index, 1);
    if (key) return fileOf(draft.layerAt(key));
    // The shape does not show a `path()` that a transform calls itself. Only the string can identify its key.
    if (!byValue) {
      const found = (byValue = new Map());
      walk(
        draft.values,
        (value, path) => typeof value === "string" && !found.has(value.trim()) && found.set(value.trim(), path),
      );
    }
    return fileOf(draft.layerAt(byValue.get(text.trim()) ?? []));
  };
}
