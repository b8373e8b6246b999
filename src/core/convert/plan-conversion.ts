import type { Context, StageContext } from "../context";
import type { Layer } from "../layers/layer";
import type { Kind, Shape } from "../schema/shape";
import { loadsAsSecret } from "../secrets/is-secret";
import { namesSecretKey } from "../secrets/names";
import { isContainer, isIndex, valueAt, type Path } from "../values/tree";
import { convertString, withConverted, type Conversion } from "./convert-string";
import type { StringType } from "./from-string";
import { isPasswordKey, isSoleItem, kindOf, typedValueAt } from "./key-type";

const TAG = /^@(?:(int|float|bool|json|yaml|toml):|none\s*$)/;
const TAG_TYPES: Record<string, StringType | undefined> = { int: "integer", float: "number", bool: "boolean" };

/** Decides what a layer's string is to become: what its tag says, else the schema, else under `coerce` the value below. */
export function planConversion(
  context: Context,
  text: string,
  path: Path,
  layer: Layer,
  shape?: Shape,
): Conversion | undefined {
  const { draft, settings } = context;
  const tagged = settings.readsTags && text.startsWith("@") && planByTag(context, text, path, layer);
  if (tagged) return tagged;
  const outline = shape ?? draft.outline?.at(path);
  const hasFormat = layer.variable && !layer.untyped && layer.at?.length === path.length;
  if (!hasFormat && outline?.takesAsBoolean(text)) return { text, types: ["boolean"] };
  if (shape && !shape.isOpen && shape.options.length > 0) {
    if (shape.takesAnyString || shape.choices.includes(text)) return undefined;
    const types = shape.kinds.filter((kind) => kind !== "list" || !isSoleItem(draft, path, text));
    return types.length > 0 ? { text, types } : undefined;
  }
  if (!settings.coerce || outline?.choices.includes(text)) return undefined;
  // A function in `z.preprocess` is written for the string, unless the program asks for `coerce: true`.
  if (outline?.is("preprocessed") ? !settings.readsTags : outline?.takesAnyString) return undefined;
  const below = valueToImitate(context, path, layer);
  const kindAt = (value: unknown): Kind | undefined =>
    typeof value === "number" && isPasswordKey(draft, path) ? undefined : kindOf(value);
  const kind = kindAt(below);
  return kind && { text, types: [kind], items: Array.isArray(below) ? kindAt(below[0]) : undefined };
}

function planByTag(context: Context, text: string, path: Path, layer: Layer): Conversion | undefined {
  const [tag, name] = TAG.exec(text) ?? [];
  const hasFormat = layer.variable && !layer.untyped && layer.at?.length === path.length;
  if (tag === undefined || hasFormat || hasNoTag(context, text, path, layer)) return undefined;
  return { text: text.slice(tag.length), types: name ? [TAG_TYPES[name] ?? (name as StringType)] : [] };
}

/** A password may start with anything, so a secret has no tag. */
function hasNoTag({ draft, env }: Context, text: string, path: Path, layer: Layer): boolean {
  const isSecretKey = loadsAsSecret(draft, path, text, layer.variable) || !!layer.secret || !!layer.isSecret?.(path);
  if (!isSecretKey && !(draft.layerAt(path) === layer && draft.writeAt(path)!.secret)) return false;
  const variables = draft.layerAt(path) === layer && draft.writeAt(path)!.variables;
  if (!variables || isSecretKey) return true;
  // In `@json:${CREDENTIALS}` the tag is the file's own, and no part of the secret.
  if (String(valueAt(layer.values, path)).startsWith("@")) return false;
  // Expansion marks a value by the wide rules for printing, and those must not change it.
  const holdsPassword = (name: string): boolean =>
    namesSecretKey(name, env.get(name)) ||
    !!env.fileOf(name)?.isSecret?.([name]) ||
    draft.mappings.of(name).some((mapping) => loadsAsSecret(draft, mapping.path, env.get(name) ?? ""));
  return variables.length === 0 || variables.some(holdsPassword);
}

/**
 * Converts JSON strings before a variable is merged, so that they merge like objects: any string above the variable's
 * key, which it would wipe out, and its own. All other strings wait for the `convert` stage, since only those that
 * are not overridden matter.
 */
export function convertContainers(context: StageContext, layer: Layer, path: Path): Layer {
  const { draft } = context;
  for (let depth = 1; depth < path.length; depth++) {
    if (typeof valueAt(draft.values, path.slice(0, depth)) === "string")
      convertParent(context, path.slice(0, depth), path[depth]!);
  }
  const text = valueAt(layer.values, path);
  const plan =
    typeof text === "string" && layer.untyped && planConversion(context, text, path, layer, draft.shape?.at(path));
  if (!plan || !plan.types.every((type) => /map|list|json|yaml|toml/.test(type))) return layer;
  const value = convertString(context, plan, path, layer);
  return isContainer(value) ? withConverted(layer, value) : layer;
}

/** Reads the string at `path` as the array or object that `key` is to be set in. */
function convertParent(context: StageContext, path: Path, key: string): void {
  const { draft } = context;
  const text = valueAt(draft.values, path) as string;
  if (text.includes("${")) return;
  const container = convertString(
    context,
    { text, types: [isIndex(key) ? "list" : "map"] },
    path,
    draft.layerAt(path)!,
  );
  if (container) draft.replace(path, container);
}

/** The value whose type `coerce` gives to an untyped string. A copy that a reference made goes by its source's key. */
function valueToImitate(context: Context, path: Path, layer: Layer): unknown {
  const { draft } = context;
  const write = draft.writeAt(path);
  const source = draft.sourceOf(path);
  const isExpanded = write?.variables && write.path.length === path.length;
  if (!layer.untyped && !isExpanded && source === path) return undefined;
  const parent = path.slice(0, -1);
  const own =
    typedValueAt(context, path, layer) ??
    (Array.isArray(valueAt(draft.values, parent)) ? typedValueAt(context, [...parent, "0"], layer) : undefined);
  return own ?? (source === path ? undefined : valueToImitate(context, source, draft.layerAt(source)!));
}
