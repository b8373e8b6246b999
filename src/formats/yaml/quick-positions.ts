// Positions for a text that the quick reader takes. It reads the text a second time, and records each key and item.
import { isContainer, type Path, type Tree } from "../../core/basics/tree";
import type { Location } from "../../core/draft/layer";
import { lineFinder } from "../positions";
import { readQuickYaml } from "./quick";
import { offsetsOf } from "./scanner";
import type { Block, Name, Recorder, Slot } from "./syntax";

/** A key or item is a number that indexes these arrays. An object for each would take several times the memory. */
interface Entries {
  readonly names: Name[];
  readonly offsets: number[];
  /** The value's unquoted text, or the anchor that it repeats. */
  readonly sources: (string | Slot | undefined)[];
  /** The entry before it in the same map or list, or -1. */
  readonly previous: number[];
  /** The last entry of each map and list. */
  readonly last: Map<Tree, number>;
}

export function quickLocator(text: string): (path: Path) => Location | undefined {
  const entries: Entries = { names: [], offsets: [], sources: [], previous: [], last: new Map() };
  const { values, more } = readQuickYaml(text, recorderFor(entries))!;
  const locationOf = lineFinder(text);
  const indexes = new Map<Tree, Record<string, number>>();

  /** Indexes a map or list when it is first asked about. */
  function entryOf(container: Tree, name: Name): number | undefined {
    let index = indexes.get(container);
    if (!index) {
      indexes.set(container, (index = Object.create(null) as Record<string, number>));
      const own: number[] = [];
      for (let entry = entries.last.get(container) ?? -1; entry !== -1; entry = entries.previous[entry]!)
        own.push(entry);
      for (const entry of own.reverse()) index[entries.names[entry]!] = entry;
    }
    return index[name];
  }

  return (path) => {
    let value: unknown = values;
    let entry: number | undefined;
    for (const key of path) {
      if (!isContainer(value)) return undefined;
      let owner = value;
      for (let base; (base = more?.baseOf(owner, key));) owner = base;
      entry = entryOf(owner, key);
      if (entry === undefined) return undefined;
      value = owner[key];
    }
    if (entry === undefined) return { ...locationOf(0), written: undefined };
    let source = entries.sources[entry];
    if (typeof source === "object") source = entries.sources[entryOf(source.parent.values, source.name)!];
    const isWritten = typeof value !== "string" && !isContainer(value);
    return { ...locationOf(entries.offsets[entry]!), written: isWritten ? (source as string) : undefined };
  };
}

/** A key is where its name starts, and an item is where its value starts. */
function recorderFor({ names, offsets, sources, previous, last }: Entries): Recorder {
  function entry({ values }: Block, name: Name, offset: number, source?: string): void {
    previous.push(last.get(values) ?? -1);
    last.set(values, names.push(name) - 1);
    offsets.push(offset);
    sources.push(source);
  }

  const started = new WeakSet<Block>();
  return {
    entry,
    line(block, name, line) {
      const { start, content } = offsetsOf(line);
      const { parent } = block;
      if (line[2] !== undefined && line[3] !== undefined) {
        // `- key: value` starts an item too, which may be the first of a list that is an item itself.
        startBlock(parent!, start + line[1]!.length);
        entry(parent!, block.name!, content);
      }
      startBlock(block, block.isList ? start + line[1]!.length : content);
      if (line[3] !== "<<") entry(block, name, content, line[4] ?? "");
    },
    value(block, offset, source) {
      if (block.isList) offsets[offsets.length - 1] = offset;
      sources[sources.length - 1] = source;
    },
  };

  /** An item that is a block starts at that block's first key or dash. */
  function startBlock(block: Block, offset: number): void {
    if (!block.parent?.isList || started.has(block)) return;
    started.add(block);
    offsets[last.get(block.parent.values)!] = offset;
  }
}
