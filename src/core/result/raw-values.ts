import type { DraftView } from "../layers/draft";
import { isContainer, valueAt } from "../values/tree";
import { TreeEditor } from "../values/tree-editor";

/** The configuration with each raw value in the place of its stand-in, unless a schema made something else of that. */
export function withRawValues(config: unknown, draft: DraftView): unknown {
  const editor = new TreeEditor();
  editor.set([], config);
  for (const { path, value, standIn } of draft.rawValues ?? []) {
    if (isContainer(standIn) && (!draft.output || isSame(valueAt(config, path), standIn))) editor.set(path, value);
  }
  return editor.values;
}

function isSame(one: unknown, other: unknown): boolean {
  if (!isContainer(one) || !isContainer(other))
    return one instanceof Date && other instanceof Date ? +one === +other : Object.is(one, other);
  const keys = Object.keys(one);
  return keys.length === Object.keys(other).length && keys.every((key) => isSame(one[key], other[key]));
}
