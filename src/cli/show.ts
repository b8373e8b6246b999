import { isDeepStrictEqual } from "node:util";
import { isContainer, valueAt, type Path } from "../core/basics/tree";
import { originOf, reportOn } from "../core/explain";
import { originLabel, printable } from "../core/issues/error";
import type { Result } from "../core/result";
import { redactAt } from "../core/secrets/redact";
import { inputsFor } from "../load/inputs";
import { createJob } from "../load/job";
import { appDirs } from "../sources/app-dirs";
import { pathFor } from "./keys";
import { asData, toJson } from "./literals";
import { loadAndWarn, loadToShow } from "./load";
import { openProject } from "./project";
import { renderLines, type OutputFormat } from "./render";
import { showEnv } from "./show-env";
import { print, printError, printLines, UsageError } from "./terminal";

export interface ShowFlags {
  readonly profile?: string;
  readonly committed?: boolean;
  readonly format: OutputFormat | "env";
  readonly origins?: boolean;
  readonly verbose?: boolean;
  readonly reveal?: boolean;
  readonly app?: string;
  readonly system?: string;
  readonly user?: string;
}

export async function show(key: string | undefined, flags: ShowFlags): Promise<void> {
  const { app, system, user, profile, format } = flags;
  if (app === undefined && (system ?? user) !== undefined) throw new UsageError("--system and --user go with --app");
  if (app !== undefined && flags.committed) throw new UsageError("--committed does not go with --app");
  const loaded = await (app === undefined
    ? loadToShow(await openProject(), profile, flags.committed)
    : loadAndWarn(createJob(inputsFor([appDirs(app, { system, user })], { profile }))));
  if (flags.verbose) printLayers(loaded, profile !== undefined);
  const path = key === undefined ? [] : pathFor(loaded, key);
  if (format === "env") return showEnv(loaded, path, flags);
  const real = asData(valueAt(loaded.config, path));
  const value = flags.reveal ? real : redactAt(loaded.draft, real, path);
  const label = (inner: Path): string => originLabel(originOf(loaded, [...path, ...inner]), loaded.root);
  if (isContainer(value)) return printLines(renderLines(value, format, flags.origins ? label : undefined));
  // A script must not take "[redacted]" for the value.
  if (!isDeepStrictEqual(value, real)) throw new UsageError(`${key} is or holds a secret; add --reveal to print it`);
  if (flags.origins) printError(`# ${printable(label([]))}`);
  const text = format === "json" ? toJson(value) : String(value);
  print(process.stdout.isTTY ? text.split("\n").map(printable).join("\n") : text);
}

function printLayers(result: Result, isProfileGiven: boolean): void {
  const { profile, selectedBy, layers } = reportOn(result);
  const by = selectedBy === "option" ? isProfileGiven && "--profile" : selectedBy;
  printError(printable(`profile ${profile}${by ? `, from ${by}` : ""}; layers, lowest first:`));
  for (const layer of layers) printError(`  ${printable(originLabel(layer, result.root))}`);
}
