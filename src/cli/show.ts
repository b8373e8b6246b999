// `show` and `explain`: the values of one profile, and where they came from.
import { childOf, isContainer, isObject, leavesOf, startsWith, valueAt } from "../core/basics/tree";
import type { Path, Tree } from "../core/basics/tree";
import { explainPath, originOf, reportOn } from "../core/explain";
import { describeOrigin, originLabel, printable } from "../core/issues/error";
import { dottedKey, redactKey } from "../core/secret-text/credentials";
import type { Result } from "../core/result";
import { redactAt } from "../core/secret-values/redact";
import { inputsFor } from "../load/inputs";
import { createJob } from "../load/job";
import { appDirs } from "../sources/search";
import { withEncryptedNamed } from "./committed";
import { pathFor, variablesAt } from "./keys";
import { asData, documentLines, inline, toJson, type OutputFormat } from "./literals";
import { checkProfileNames, loadAndWarn, loadCommitted, loadLive } from "./load";
import { programVariables } from "./program-variables";
import { openProject } from "./project";
import { hanging, paint, print, printError, printLines, printWarning, UsageError } from "./terminal";

interface ViewFlags {
  readonly profile?: string;
  readonly committed?: boolean;
  readonly reveal?: boolean;
}

interface ShowFlags extends ViewFlags {
  readonly format: OutputFormat | "env";
  readonly origins?: boolean;
  readonly verbose?: boolean;
  readonly app?: string;
  readonly system?: string;
  readonly user?: string;
}

/** No variable selects the profile of the committed view. */
async function loadToShow({ profile, committed }: ViewFlags): Promise<Result> {
  const project = await openProject();
  if (!committed) return loadLive(project, profile);
  if (profile !== undefined) await checkProfileNames(project, [profile]);
  const result = await loadCommitted(project, profile ?? "default");
  return { ...result, config: withEncryptedNamed(result.draft, result.config) };
}

export async function show(key: string | undefined, flags: ShowFlags): Promise<void> {
  const { app, system, user, profile, format, origins, reveal } = flags;
  if (app === undefined && (system ?? user) !== undefined) throw new UsageError("--system and --user go with --app");
  if (app !== undefined && flags.committed) throw new UsageError("--committed does not go with --app");
  const loaded = await (app === undefined
    ? loadToShow(flags)
    : loadAndWarn(createJob(inputsFor([appDirs(app, { system, user })], { profile }))));
  if (flags.verbose) printLayers(loaded, profile !== undefined);
  const path = key === undefined ? [] : pathFor(loaded, key);
  if (format === "env") return showVariables(loaded, path, flags);
  const real = asData(valueAt(loaded.config, path));
  const value = reveal ? real : redactAt(loaded.draft, real, path);
  const label = (inner: Path): string => labelAt(loaded, path.concat(unredactedPath(real, inner)));
  if (isContainer(value)) return printLines(documentLines(value, format, origins ? label : undefined));
  // A script must not take "[redacted]" for the value.
  if (!Object.is(value, real)) throw new UsageError(`${key} is or holds a secret; add --reveal to print it`);
  if (origins) printError(`# ${label([])}`);
  printForScript(format === "json" ? toJson(value) : String(value));
}

function labelAt(result: Result, path: Path): string {
  return printable(originLabel(originOf(result, path), result.root));
}

/** The path in `tree` that is printed as `shown`. */
function unredactedPath(tree: unknown, [shown, ...rest]: Path): Path {
  if (shown === undefined) return [];
  const key = Object.hasOwn(tree as Tree, shown)
    ? shown
    : Object.keys(tree as Tree).findLast((one) => redactKey(one) === shown)!;
  return [key, ...unredactedPath(childOf(tree, key), rest)];
}

/** A pipe gets the text as it is, and a terminal gets nothing that it would obey. */
function printForScript(text: string): void {
  print(process.stdout.isTTY ? text.split("\n").map(printable).join("\n") : text);
}

function printLayers(result: Result, isProfileGiven: boolean): void {
  const { profile, selectedBy, layers } = reportOn(result);
  const by = selectedBy === "option" ? isProfileGiven && "--profile" : selectedBy;
  printError(printable(`profile ${profile}${by ? `, from ${by}` : ""}; layers, lowest first:`));
  for (const layer of layers) printError(`  ${printable(originLabel(layer, result.root))}`);
}

/** Prints the variables of the keys at and beneath `scope`, as assignments for `sh`. */
async function showVariables(result: Result, scope: Path, { profile, origins, reveal }: ShowFlags): Promise<void> {
  const variables = (await programVariables(result, profile)).filter(({ path }) => startsWith(path ?? [], scope));
  if (variables.length === 0) printWarning("env-vars.yml maps no variable to a value here");
  for (const { name, text, path, isSecret } of variables) {
    const origin = origins && path ? ` # ${labelAt(result, path)}` : "";
    if (!/^[A-Za-z_]\w*$/.test(name))
      printWarning(printable(`${name} is left out, because sh cannot assign that name; confold exec can set it`));
    // A comment, so that a script does not take "[redacted]" for the value.
    else if (isSecret && !reveal) print(`# ${name} is secret; add --reveal to print it`);
    else printForScript(`${name}='${text.replaceAll("'", "'\\''")}'${origin}`);
  }
}

export async function explain(key: string, flags: ViewFlags & { readonly json?: boolean }): Promise<void> {
  const { json, reveal = false } = flags;
  const loaded = await loadToShow(flags);
  const path = pathFor(loaded, key);
  const value = valueAt(loaded.config, path);
  const variables = isObject(value) ? [] : variablesAt(loaded, path);
  if (json) return print(toJson({ ...explainPath(loaded, path, reveal), variables }));
  // An object has no single origin, so each value in it is explained.
  print(
    leavesOf(value, path)
      .map(([leaf]) => explanationAt(loaded, leaf, reveal))
      .join("\n\n"),
  );
}

function explanationAt(result: Result, path: Path, reveal: boolean): string {
  const { value, origin, overridden, references = [] } = explainPath(result, path, reveal);
  const head = hanging("", `${printable(dottedKey(path))} = ${inline(asData(value))}`).replaceAll("\n", "\n    ");
  const lines = [
    `set ${describeOrigin(origin, result.root)}`,
    ...references.map((reference) => `from ${reference}`),
    ...overridden.map(
      (lower) => `over ${inline(asData(lower.value))}, set ${describeOrigin(lower.origin, result.root)}`,
    ),
  ];
  const used = result.draft.history(path).map(({ layer }) => layer.variable ?? layer.origin.name);
  const unused = variablesAt(result, path).filter((name) => !used.includes(name));
  if (unused.length > 0 && origin.kind !== "env") lines.push(`the variable ${unused.join(" or ")} would override it`);
  return [paint("bold", head), ...lines.map((line) => hanging("  ", printable(line)))].join("\n");
}
