import { Pair, parseLines } from "dot-properties";
import type { Parsed } from "../core/draft/layer";
import { errorAt } from "./positions";
import { TreeBuilder } from "./tree-builder";

export function parseProperties(text: string): Parsed {
  const builder = new TreeBuilder(text);
  for (const line of parseLines(text, true)) {
    if (!(line instanceof Pair)) continue;
    const [offset, , , end] = line.range as number[] as [number, number, number, number];
    // Java refuses these too; the package would make something of them.
    if (/\\u(?![\da-fA-F]{4})/.test(text.slice(offset, end).replaceAll("\\\\", ""))) {
      throw errorAt(text, offset, "a \\u escape needs four hexadecimal digits", { hint: "write \\\\ for a backslash" });
    }
    if (line.key === "") throw errorAt(text, offset, "expected key = value or a comment");
    const path = line.key.split(".");
    builder.assign(builder.enter(builder.root, path.slice(0, -1), offset), path.at(-1)!, line.value, offset);
  }
  return builder.finish(true);
}
