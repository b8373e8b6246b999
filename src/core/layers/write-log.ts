import { childOf, isObject, type Path } from "../values/tree";
import type { Layer } from "./layer";

/** What a stage records about a value that it writes. */
export interface Notes {
  readonly secret?: boolean;
  /** A reference copied the value from this path. */
  readonly copyOf?: Path;
  /** Expansion made the value, and asked for these variables. */
  readonly variables?: readonly string[];
  /** The real value is not known, so nothing should convert or check this one. */
  readonly unknown?: boolean;
  /** The user's code made the value, so the parts of it have no position in the layer. */
  readonly opaque?: boolean;
}

/** One change of the draft. Every value in the draft comes from exactly one. */
export interface Write extends Notes {
  /** The layer that the value came from. */
  readonly layer: Layer;
  readonly path: Path;
  readonly value: unknown;
  /** A stage made it, from what the layer had. */
  readonly byStage?: boolean;
}

/** The hint for an error about a value that `${NAME}` went into. */
export function filledInHint(write: Write | undefined): string | undefined {
  return write?.variables?.length ? `the file's value refers to the variable ${write.variables.join(", ")}` : undefined;
}

/** A layer set a key that it did not merge into. `lower` is what was there, if anything. */
export interface Replacement {
  readonly layer: Layer;
  readonly path: Path;
  readonly lower: unknown;
  readonly upper: unknown;
}

interface Node {
  /** The write that put a whole value here. Without one, the value is part of a write further up. */
  readonly write?: Write;
  /** What that write replaced. */
  readonly replaced?: { readonly node?: Node; readonly value: unknown };
  /** The later writes that changed something inside the value. */
  merges?: Write[];
  children?: Map<string, Node>;
}

/** Records which write each value comes from. It has nodes only where writes overlap, so a large file costs nothing. */
export class WriteLog {
  readonly replacements: Replacement[] = [];
  readonly #holder: Node = {};

  /** Records a write over `lower`, the value that is at its path now. */
  record(write: Write, lower: unknown): void {
    const put = (parent: Node, path: Path, below: unknown, upper: unknown): void => {
      const key = path.at(-1) ?? "";
      if (isObject(below) && isObject(upper)) {
        const node = childNode(parent, key);
        (node.merges ??= []).push(write);
        for (const inner of Object.keys(upper)) put(node, path.concat(inner), childOf(below, inner), upper[inner]);
        return;
      }
      (parent.children ??= new Map()).set(key, { write, replaced: { node: parent.children.get(key), value: below } });
      if (!write.byStage) this.replacements.push({ layer: write.layer, path, lower: below, upper });
    };
    put(this.#parentOf(write.path, write.byStage ? undefined : write), write.path, lower, write.value);
  }

  /** Forgets the write that set exactly `path`, if there is one, and gives the value that it replaced. */
  undo(path: Path): unknown {
    const [siblings, key] = [this.#parentOf(path).children, path.at(-1)!];
    const node = siblings?.get(key);
    if (!node?.replaced || node.merges) return undefined;
    siblings!.set(key, node.replaced.node ?? {});
    return node.replaced.value;
  }

  /** The latest write at, above or inside `path`. */
  at(path: Path): Write | undefined {
    let node = this.#holder.children?.get("");
    let write = node?.write;
    for (let depth = 0; node && depth < path.length; depth++) {
      node = node.children?.get(path[depth]!);
      write = node?.write ?? write;
    }
    return node?.merges?.at(-1) ?? write;
  }

  /** Every write that may have had a value for `path`, latest first. */
  history(path: Path): Write[] {
    const writes: Write[] = [];
    const visit = (latest: Node | undefined, depth: number): void => {
      for (let node = latest; node; node = node.replaced?.node) {
        if (depth < path.length) visit(node.children?.get(path[depth]!), depth + 1);
        else for (const write of node.merges?.toReversed() ?? []) writes.push(write);
        if (node.write) writes.push(node.write);
      }
    };
    visit(this.#holder.children?.get(""), 0);
    return writes;
  }

  #parentOf(path: Path, merged?: Write): Node {
    let node = this.#holder;
    for (let depth = 0; depth < path.length; depth++) {
      node = childNode(node, path[depth - 1] ?? "");
      if (merged) (node.merges ??= []).push(merged);
    }
    return node;
  }
}

function childNode(parent: Node, key: string): Node {
  const children = (parent.children ??= new Map<string, Node>());
  if (!children.has(key)) children.set(key, {});
  return children.get(key)!;
}
