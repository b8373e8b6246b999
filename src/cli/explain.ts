import { isObject, valueAt, type Path } from "../core/basics/tree";
import { explainPath, type Explanation } from "../core/explain";
import { describeOrigin, printable } from "../core/issues/error";
import { dottedKey } from "../core/masking/credentials";
import type { Result } from "../core/result";
import { leafPaths, pathFor, variablesOf } from "./keys";
import { asData, inline, toJson } from "./literals";
import { loadToShow } from "./load";
import { openProject } from "./project";
import { hanging, paint, print, printLines } from "./terminal";

export interface ExplainFlags {
  readonly profile?: string;
  readonly committed?: boolean;
  readonly json?: boolean;
  readonly reveal?: boolean;
}

export async function explain(key: string, { profile, committed, json, reveal = false }: ExplainFlags): Promise<void> {
  const loaded = await loadToShow(await openProject(), profile, committed);
  const path = pathFor(loaded, key);
  const variables = variablesOf(loaded);
  const value = valueAt(loaded.config, path);
  if (json)
    return print(toJson({ ...explainPath(loaded, path, reveal), variables: isObject(value) ? [] : variables(path) }));
  // An object has no single origin, so each value in it is explained.
  function* explanations(): Generator<string> {
    const hasKeys = isObject(value) && Object.keys(value).length > 0;
    let gap = "";
    for (const inner of hasKeys ? leafPaths([value]) : [[]]) {
      const leaf = path.concat(inner);
      yield gap + describe(loaded, leaf, explainPath(loaded, leaf, reveal), variables(leaf));
      gap = "\n";
    }
  }
  await printLines(explanations());
}

function describe(
  { root }: Result,
  path: Path,
  { value, origin, overridden }: Explanation,
  variables: string[],
): string {
  const [head, ...more] = hanging("", `${printable(dottedKey(path))} = ${inline(asData(value))}`).split("\n");
  const unused = variables.filter(
    (name) =>
      ![origin, ...overridden.map((entry) => entry.origin)].some((other) => describeOrigin(other).includes(` ${name}`)),
  );
  const lines = [
    `set ${describeOrigin(origin, root)}`,
    ...overridden.map((entry) => `over ${inline(asData(entry.value))}, set ${describeOrigin(entry.origin, root)}`),
    ...(unused.length > 0 && origin.kind !== "env" ? [`the variable ${unused.join(" or ")} would override it`] : []),
  ];
  return [paint("bold", [head, ...more].join("\n    ")), ...lines.map((line) => hanging("  ", printable(line)))].join(
    "\n",
  );
}
