import type { Context } from "../context";
import type { DraftView, Entry } from "../layers/draft";
import type { Layer } from "../layers/layer";
import type { Kind } from "../schema/shape";
import { isObject, valueAt, type Path } from "../values/tree";

export function kindOf(value: unknown): Kind | undefined {
  if (typeof value === "number") return "number";
  if (typeof value === "boolean") return "boolean";
  return Array.isArray(value) ? "list" : isObject(value) ? "map" : undefined;
}

type Typing = Pick<Context, "draft" | "settings">;

/** The highest value at `path` that has a type of its own, apart from that of the layer `except`. */
export function typedValueAt({ draft, settings }: Typing, path: Path, except?: Layer): unknown {
  const hasType = ({ layer, value }: Entry): boolean => {
    if (typeof value === "string") return !layer.untyped && !(settings.expand && layer.expands && value.includes("${"));
    // A variable for one item of an array does not make an object of the array.
    return (layer.at?.length ?? 0) <= path.length || !/^\d+$/.test(layer.at![path.length]!);
  };
  const found = draft.history(path).find((entry) => entry.layer !== except && hasType(entry));
  return settings.coerce && found?.layer.sampleOf ? found.layer.sampleOf(found.value) : found?.value;
}

/** Whether the key holds, or is to hold, something other than a string. An empty variable is unset there. */
export function holdsNoString(context: Typing, path: Path): boolean {
  const [held, shape] = [kindOf(typedValueAt(context, path)), context.draft.shape?.at(path)];
  // A YAML number where the schema wants only a string is that string.
  if (held === "number" && shape?.takesAnyString && shape.kinds.length === 0) return false;
  return held !== undefined || shape?.rejectsEmptyString === true;
}

export function holdsBoolean(context: Typing, path: Path): boolean {
  const shape = context.draft.outline?.at(path);
  if (shape?.kinds.length) return shape.kinds.join() === "boolean" && !shape.takesAnyString;
  return typeof typedValueAt(context, path) === "boolean";
}

/** How a number or boolean was written: an unquoted `1.10` in YAML, or a variable's string before `coerce`. */
export function asWritten(draft: DraftView, value: unknown, path: Path): string | undefined {
  if (typeof value !== "number" && typeof value !== "boolean") return undefined;
  const source = draft.sourceOf(path);
  const [top] = draft.history(source);
  if (top?.layer.untyped && typeof top.value === "string") return top.value;
  return Object.is(top?.value, value) ? top?.layer.written?.(source, value) : undefined;
}

/** Whether the string is all that an array was made from. Making an array of it again would never end. */
export function isSoleItem(draft: DraftView, path: Path, text: string): boolean {
  const write = draft.writeAt(path.slice(0, -1));
  const array = write?.byStage && write.path.length === path.length - 1 ? write.value : undefined;
  return Array.isArray(array) && array.length === 1 && array[0] === text;
}

/** The layer of the variable that set `path` to an empty string, if one did. */
export function emptyVariableAt(draft: DraftView, path: Path): Layer | undefined {
  const layer = valueAt(draft.values, path) === "" ? draft.layerAt(path) : undefined;
  return layer?.variable && layer.at?.length === path.length ? layer : undefined;
}
