import type { DraftView } from "../layers/draft";
import { isEqual } from "../values/is-equal";
import { isContainer, valueAt } from "../values/tree";
import { TreeEditor } from "../values/tree-editor";

/** The configuration with each raw value in the place of its stand-in, unless a schema made something else of that. */
export function withRawValues(config: unknown, draft: DraftView): unknown {
  const editor = new TreeEditor();
  editor.set([], config);
  for (const { path, value, standIn } of draft.rawValues ?? []) {
    if (isContainer(standIn) && (!draft.output || isEqual(valueAt(config, path), standIn))) editor.set(path, value);
  }
  return editor.values;
}
