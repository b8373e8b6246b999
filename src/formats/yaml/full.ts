import { isAlias, isMap as isMapNode, isScalar, type Alias, type ParsedNode, type Scalar, type YAMLMap } from "yaml";
import { MAX_DEPTH, MAX_PARSER_BYTES, TOO_DEEP, UNSAFE_KEY } from "../../core/basics/limits";
import { copy, isObject, type Path, type Tree } from "../../core/basics/tree";
import type { Location, Parsed } from "../../core/draft/layer";
import { fail, type ErrorCode } from "../../core/issues/error";
import { maskCredentials } from "../../core/masking/credentials";
import { errorAt, locator, type Position } from "../positions";
import { trackAliases, type Aliases, type Base, type Place } from "./aliases";
import { parseDocuments, QUOTE_IT } from "./documents";
import { plainScalar, type Spellings } from "./scalar";

const CORE_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/;
const TAG_TYPES: Record<string, string> = { int: "number", float: "number", bool: "boolean", null: "object" };
/** A no-break, wide or zero-width space as indentation, after a dash or a key's colon, or at the end. */
const FALSE_SPACE = /(?:^|\n *)(?:-|[\w.-]+:)?[\u00a0\u2000-\u200b\u202f\u2060\u3000\ufeff]|[\u00a0\u200b\ufeff]$/;

export interface FullResult extends Spellings, Pick<Parsed<unknown>, "values" | "marks"> {
  locate(path: Path): Location | undefined;
}

interface Anchor {
  /** It is `undefined` while the node is still being read. */
  value?: unknown;
  readonly position: Position;
  readonly place: Place;
}

/** The authority on YAML: one walk over the nodes that the `yaml` package gives. */
export function readFullYaml(text: string): FullResult {
  if (text.length > MAX_PARSER_BYTES) {
    const hint = "look for a syntax error or a tag; or split the file, or write it as JSON";
    fail("limit", "a file that needs the full YAML parser may have 512 KiB at most", { hint });
  }
  const anchors = new Map<string, Anchor>();
  const spellings: Spellings = { hasRespelledNumbers: false };
  let aliases: Aliases | undefined;
  let hasAlias = false;
  let hiddenCount = 0;

  /** A place for what no path leads to: a key, or the value of `<<`. No real key is called `__proto__`. */
  function hiddenPlace(): Place {
    return { parent: { parent: {}, name: "__proto__" }, name: hiddenCount++ };
  }

  function reject(node: ParsedNode, message: string, hint?: string, code?: ErrorCode): never {
    throw errorAt(text, node.range[0], message, { hint, code });
  }

  function read(node: ParsedNode | null, position: Position, place: Place, depth: number): unknown {
    if (node === null) return null;
    if (isAlias(node)) return readAlias(node, position, place, depth);
    const tag = node.tag === undefined ? undefined : CORE_TAG.exec(node.tag)?.[1];
    const ownTag = isScalar(node) ? tag !== "map" && tag !== "seq" : tag === (isMapNode(node) ? "map" : "seq");
    if (node.tag !== undefined && !(tag && ownTag)) reject(node, "an unknown tag: the value starts with !", QUOTE_IT);
    const anchor: Anchor = { position, place };
    if (node.anchor) anchors.set(node.anchor, anchor);
    if (isScalar(node)) return (anchor.value = readScalar(node, tag, position));
    if (depth > MAX_DEPTH) reject(node, TOO_DEEP, undefined, "limit");
    const children = (position.children = new Map<string, Position>());
    if (isMapNode(node)) return (anchor.value = readMap(node, children, place, depth));
    return (anchor.value = node.items.map((item, index) => {
      children.set(String(index), { offset: item.range[0] });
      return read(item, children.get(String(index))!, { parent: place, name: index }, depth + 1);
    }));
  }

  function readScalar(node: Scalar.Parsed, tag: string | undefined, position: Position): unknown {
    const { source, type, anchor } = node;
    if (type === "PLAIN") refuseFalseSpace(node);
    if (anchor && type === "PLAIN" && source === "")
      reject(node, "an anchor has no value: the value starts with &", QUOTE_IT);
    if (tag === "str" || (!tag && type !== "PLAIN")) return source;
    const value = plainScalar(source, spellings);
    if (tag && typeof value !== TAG_TYPES[tag]) reject(node, `the value does not match its tag !!${tag}`);
    if (typeof value !== "string") position.written = source;
    return value;
  }

  /** YAML takes these for letters, so one that stands for a space would quietly become part of a key or a value. */
  function refuseFalseSpace({ range: [start, end], source }: Scalar.Parsed): void {
    const found = /[^ -~]/.test(source) && FALSE_SPACE.exec(text.slice(start, end));
    if (!found) return;
    throw errorAt(
      text,
      start + found.index + found[0].length - 1,
      "there is an unusual space or an invisible character here",
    );
  }

  function readAlias(node: Alias.Parsed, position: Position, place: Place, depth: number): unknown {
    const anchor =
      anchors.get(node.source) ??
      reject(
        node,
        "the value starts with *, and this file has no anchor of that name",
        `an anchor in another file cannot be used\n${QUOTE_IT}`,
      );
    if (anchor.value === undefined) reject(node, "an alias contains itself", undefined, "cycle");
    hasAlias = true;
    aliases ??= trackAliases();
    const problem = aliases.count(anchor.value, depth);
    if (problem) reject(node, problem, undefined, "limit");
    aliases.addAlias(place, anchor.place);
    Object.assign(position, { written: anchor.position.written, children: anchor.position.children });
    return copy(anchor.value);
  }

  function readMap(node: YAMLMap.Parsed, positions: Map<string, Position>, place: Place, depth: number): Tree {
    const [map, written] = [{} as Tree, new Set<string>()];
    const bases: Base[] = [];
    for (const { key, value } of node.items) {
      if (!isScalar(key)) return reject(key ?? node, "a key is not a string");
      if (key.anchor)
        anchors.set(key.anchor, { value: key.source, position: { offset: key.range[0] }, place: hiddenPlace() });
      const [name, position] = [key.source, { offset: key.range[0] } as Position];
      if (key.type === "PLAIN") refuseFalseSpace(key);
      if (key.type === "PLAIN" && name === "<<") {
        const hidden = hiddenPlace();
        const merged = read(value, position, hidden, depth);
        for (const base of mergeInto(map, positions, key, merged, position, hidden)) bases.push(base);
        continue;
      }
      if (name === "__proto__") reject(key, UNSAFE_KEY, undefined, "unsafe-key");
      if (written.has(name)) reject(key, `the key ${maskCredentials(name)} is repeated`, "keep one of the two");
      written.add(name);
      if (value === null) position.written = "";
      positions.set(name, position);
      map[name] = read(value, position, { parent: place, name }, depth + 1);
    }
    if (bases.length > 0) (aliases ??= trackAliases()).addMerge(place, bases, written);
    return map;
  }

  /** A key that is written out wins over a merged one, and an earlier merge over a later. */
  function mergeInto(
    map: Tree,
    positions: Map<string, Position>,
    key: ParsedNode,
    merged: unknown,
    position: Position,
    place: Place,
  ): Base[] {
    const bases = Array.isArray(merged) ? merged : [merged];
    return bases.map((base: unknown, index) => {
      if (!isObject(base)) reject(key, "<< takes an object or an array of objects");
      const basePositions = (Array.isArray(merged) ? position.children!.get(String(index))! : position).children!;
      for (const name of Object.keys(base).filter((other) => !Object.hasOwn(map, other))) {
        map[name] = base[name];
        positions.set(name, basePositions.get(name)!);
      }
      return { place: Array.isArray(merged) ? { parent: place, name: index } : place, keys: Object.keys(base) };
    });
  }

  const [first, ...later] = parseDocuments(text).map(({ contents }) => (isEmpty(contents) ? null : contents));
  const second = later.find((contents) => contents !== null);
  if (second) reject(second, "a second document begins here", "a file holds one YAML document: remove the --- above");
  const root: Position = { offset: 0 };
  const values = first ? read(first, root, {}, 1) : {};

  return { ...spellings, values, locate: locator(text, root), marks: hasAlias ? aliases?.marks() : undefined };
}

function isEmpty(node: ParsedNode | null): boolean {
  return node === null || (isScalar(node) && node.type === "PLAIN" && node.source === "" && !node.tag && !node.anchor);
}
