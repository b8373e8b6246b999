import { isAlias, isMap as isMapNode, isScalar, type Alias, type ParsedNode, type Scalar, type YAMLMap } from "yaml";
import type { ErrorCode } from "../../core/issues/error";
import type { Location } from "../../core/layers/layer";
import { copy } from "../../core/values/copy";
import { MAX_COPIED_VALUES, MAX_DEPTH, TOO_DEEP, UNSAFE_KEY } from "../../core/values/limits";
import { isContainer, isObject, type Path, type Tree } from "../../core/values/tree";
import { errorAt, locator, type Position } from "../positions";
import { parseDocuments, QUOTE_IT } from "./documents";
import { plainScalar } from "./scalar";

const CORE_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/;
const TAG_TYPES: Record<string, string> = { int: "number", float: "number", bool: "boolean", null: "object" };
/** A no-break or zero-width space as indentation, after a dash or a key's colon, or at the end. */
const FALSE_SPACE = /(?:^|\n *)(?:-|[\w.-]+:)?[\u00a0\u200b\ufeff]|[\u00a0\u200b\ufeff]$/;
/** A long text that an alias repeats counts as many values, since every later step has to read it. */
const TEXT_PER_VALUE = 256;

/** The authority on YAML: one walk over the nodes that the `yaml` package gives. */
export function readFullYaml(text: string): { values: unknown; locate: (path: Path) => Location | undefined } {
  /** An anchor's value is `undefined` while its node is still being read. */
  const anchors = new Map<string, { value?: unknown; position: Position }>();
  let copied = 0;

  function reject(node: ParsedNode, message: string, hint?: string, code?: ErrorCode): never {
    throw errorAt(text, node.range[0], message, { hint, code });
  }

  function read(node: ParsedNode | null, position: Position, depth: number): unknown {
    if (node === null) return null;
    if (isAlias(node)) return readAlias(node, position, depth);
    const tag = node.tag === undefined ? undefined : CORE_TAG.exec(node.tag)?.[1];
    const ownTag = isScalar(node) ? tag !== "map" && tag !== "seq" : tag === (isMapNode(node) ? "map" : "seq");
    if (node.tag !== undefined && !(tag && ownTag)) reject(node, "an unknown tag: the value starts with !", QUOTE_IT);
    const anchor: { value?: unknown; position: Position } = { position };
    if (node.anchor) anchors.set(node.anchor, anchor);
    if (isScalar(node)) return (anchor.value = readScalar(node, tag, position));
    if (depth > MAX_DEPTH) reject(node, TOO_DEEP, undefined, "limit");
    const children = (position.children = new Map<string, Position>());
    if (isMapNode(node)) return (anchor.value = readMap(node, children, depth));
    return (anchor.value = node.items.map((item, index) => {
      children.set(String(index), { offset: item.range[0] });
      return read(item, children.get(String(index))!, depth + 1);
    }));
  }

  function readScalar(node: Scalar.Parsed, tag: string | undefined, position: Position): unknown {
    const { source, type, anchor } = node;
    if (type === "PLAIN") refuseFalseSpace(node);
    if (anchor && type === "PLAIN" && source === "")
      reject(node, "an anchor has no value: the value starts with &", QUOTE_IT);
    if (tag === "str" || (!tag && type !== "PLAIN")) return source;
    const value = plainScalar(source);
    if (tag && typeof value !== TAG_TYPES[tag]) reject(node, `the value is not what its tag !!${tag} says`);
    if (typeof value !== "string") position.written = source;
    return value;
  }

  /** YAML takes these for letters, so one that stands for a space would quietly become part of a key or a value. */
  function refuseFalseSpace({ range: [start, end], source }: Scalar.Parsed): void {
    const found = /[\u00a0\u200b\ufeff]/.test(source) && FALSE_SPACE.exec(text.slice(start, end));
    if (!found) return;
    throw errorAt(
      text,
      start + found.index + found[0].length - 1,
      "what looks like a space or nothing is another character",
    );
  }

  function readAlias(node: Alias.Parsed, position: Position, depth: number): unknown {
    const anchor =
      anchors.get(node.source) ?? reject(node, "an alias has no anchor: the value starts with *", QUOTE_IT);
    if (anchor.value === undefined) reject(node, "an alias contains itself", undefined, "cycle");
    const count = (value: unknown, level: number): void => {
      copied += typeof value === "string" ? Math.ceil((value.length + 1) / TEXT_PER_VALUE) : 1;
      if (copied > MAX_COPIED_VALUES) reject(node, "aliases bring in more than 1,000,000 values", undefined, "limit");
      if (!isContainer(value)) return;
      if (level > MAX_DEPTH) reject(node, TOO_DEEP, undefined, "limit");
      for (const child of Object.values(value)) count(child, level + 1);
    };
    count(anchor.value, depth);
    Object.assign(position, { written: anchor.position.written, children: anchor.position.children });
    return copy(anchor.value);
  }

  function readMap(node: YAMLMap.Parsed, positions: Map<string, Position>, depth: number): Tree {
    const [map, written] = [{} as Tree, new Set<string>()];
    for (const { key, value } of node.items) {
      if (!isScalar(key)) return reject(key ?? node, "a key is not text");
      if (key.anchor) anchors.set(key.anchor, { value: key.source, position: { offset: key.range[0] } });
      const [name, position] = [key.source, { offset: key.range[0] } as Position];
      if (key.type === "PLAIN") refuseFalseSpace(key);
      if (key.type === "PLAIN" && name === "<<") {
        mergeInto(map, positions, key, read(value, position, depth), position);
        continue;
      }
      if (name === "__proto__") reject(key, UNSAFE_KEY, undefined, "unsafe-key");
      if (written.has(name)) reject(key, `the key ${name} is repeated`, "keep one of the two");
      written.add(name);
      if (value === null) position.written = "";
      positions.set(name, position);
      map[name] = read(value, position, depth + 1);
    }
    return map;
  }

  /** A key that is written out wins over a merged one, and an earlier merge over a later. */
  function mergeInto(
    map: Tree,
    positions: Map<string, Position>,
    key: ParsedNode,
    merged: unknown,
    position: Position,
  ): void {
    const bases = Array.isArray(merged) ? merged : [merged];
    for (const [index, base] of bases.entries()) {
      if (!isObject(base)) reject(key, "<< takes a map or a list of maps");
      const basePositions = (Array.isArray(merged) ? position.children!.get(String(index))! : position).children!;
      for (const name of Object.keys(base).filter((other) => !Object.hasOwn(map, other))) {
        map[name] = base[name];
        positions.set(name, basePositions.get(name)!);
      }
    }
  }

  const [first, ...later] = parseDocuments(text).map(({ contents }) => (isEmpty(contents) ? null : contents));
  const second = later.find((contents) => contents !== null);
  if (second) reject(second, "a second document begins here", "a file holds one map: remove the --- above");
  const root: Position = { offset: 0 };
  return { values: first ? read(first, root, 1) : {}, locate: locator(text, root) };
}

function isEmpty(node: ParsedNode | null): boolean {
  return node === null || (isScalar(node) && node.type === "PLAIN" && node.source === "" && !node.tag && !node.anchor);
}
