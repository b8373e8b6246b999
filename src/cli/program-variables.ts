// The variables that `exec` and `show --format env` give to another program.
import { isDeepStrictEqual } from "node:util";
import { groupBy, isContainer, isObject, valueAt, type Path } from "../core/basics/tree";
import { Environment } from "../core/draft/environment";
import type { Mapping } from "../core/draft/mappings";
import { fail, printable } from "../core/issues/error";
import { dottedKey } from "../core/secret-text/credentials";
import { tryLoad } from "../core/pipeline";
import type { Result } from "../core/result";
import { readMappedVariables } from "../sources/variables/mapped-variables";
import { containsSecret } from "./keys";
import { asData, documentLines } from "./literals";
import { printWarning } from "./terminal";

export interface ProgramVariable {
  readonly name: string;
  readonly text: string;
  /** The key that it stands for. The profile's variable has none. */
  readonly path?: Path;
  readonly isSecret?: boolean;
}

/** The first name of each mapping whose key has a value, and the profile's variable if `profile` is given. */
export async function programVariables(result: Result, profile?: string): Promise<ProgramVariable[]> {
  const { draft, config, profiles } = result;
  const { variables: selectors, by } = profiles.selection;
  // A key's value must not make the program choose another profile.
  const deciding = profile === undefined ? selectors.indexOf(by ?? "") : 0;
  const reserved = deciding === -1 ? selectors : selectors.slice(0, deciding + 1);
  const mapped: ProgramVariable[] = [];
  for (const mapping of draft.mappings.all) {
    const { names, path } = mapping;
    const name = names[0];
    if (name === undefined || reserved.includes(name) || draft.isUnknown(path)) continue;
    const text = await textFor(result, mapping);
    if (text?.includes("\0")) fail("bad-value", `the variable ${name} cannot hold a NUL character`, draft.where(path));
    const isSecret = [draft.values, config].some((tree) => containsSecret(draft, asData(valueAt(tree, path)), path));
    if (text !== undefined) mapped.push({ name, text, path, isSecret });
  }
  return [
    ...(profile === undefined ? [] : [{ name: selectors[0]!, text: profile }]),
    ...groupBy(mapped, ({ name }) => name).flatMap((sharers) => oneForAll(result, sharers)),
  ];
}

/** The final value, unless the schema would not read it back, as with a duration in milliseconds. Then its input. */
async function textFor(result: Result, mapping: Mapping): Promise<string | undefined> {
  const [input, final] = [result.draft.values, result.config].map((tree) =>
    written(valueAt(tree, mapping.path), mapping),
  );
  return final === input || (final !== undefined && (await loadsTheSame(result, mapping, final))) ? final : input;
}

function written(value: unknown, { format }: Mapping): string | undefined {
  const data = asData(value);
  if (data === undefined || data === null) return undefined;
  if (format === "toml" && isObject(data)) return [...documentLines(data, "toml")].join("\n");
  const isJson = isContainer(data) || (typeof data === "string" && (format === "json" || format === "yaml"));
  return isJson ? JSON.stringify(data) : String(data);
}

/** Merges the layers that were already read, with this one variable above them. */
async function loadsTheSame(result: Result, mapping: Mapping, text: string): Promise<boolean> {
  const { draft, root, platform } = result;
  const name = mapping.names[0]!;
  const again = await tryLoad({
    root,
    platform,
    settings: { ...result.settings, strict: false },
    selection: result.profiles.selection,
    env: new Environment({ ...result.env.all, [name]: text }),
    steps: [{ read: () => draft.layers }, { read: (context) => readMappedVariables(context, [mapping]) }],
  });
  const [before, after] = [result, again].map(({ config }) => asData(valueAt(config, mapping.path)));
  return again.errors.length === 0 && isDeepStrictEqual(before, after);
}

/** Keys that share a variable may differ, and then no text is right for all but the one that it has already. */
function oneForAll({ env }: Result, sharers: readonly ProgramVariable[]): ProgramVariable[] {
  const first = sharers[0]!;
  const text = sharers.every((other) => other.text === first.text) ? first.text : env.get(first.name);
  if (text !== undefined) return [{ ...first, text, isSecret: sharers.some(({ isSecret }) => isSecret) }];
  const keys = sharers.map(({ path }) => dottedKey(path!)).join(" and ");
  printWarning(printable(`${first.name} is not set, because it is mapped to ${keys}, which have different values`));
  return [];
}
