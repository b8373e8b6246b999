import { basename, dirname, resolve } from "node:path";
import { fail, printable } from "../core/issues/error";
import { layerStem } from "../formats/formats";
import { generateDeclarations, watchDeclarations } from "./generate/declarations";
import { generateDocs, generateDotenv } from "./generate/docs";
import { generateModule } from "./generate/module";
import { generatePublic } from "./generate/public";
import { generateSchema } from "./generate/schema";
import type { GenerateFlags } from "./generate/survey";
import { generateTypes } from "./generate/types";
import { openProject, printSkippedFiles, type Project } from "./project";
import { printError, printWarning, UsageError, writeOutput } from "./terminal";
import { Changes, currentText, refuseToReplace } from "./write";

interface Flags extends GenerateFlags {
  readonly check?: boolean;
  readonly force?: boolean;
  readonly watch?: boolean;
}

/** Those that give one text. */
const GENERATORS: Record<string, (project: Project, flags: GenerateFlags) => Promise<string>> = {
  types: generateTypes,
  schema: generateSchema,
  dotenv: generateDotenv,
  docs: generateDocs,
  module: generateModule,
  public: generatePublic,
};

export const KINDS = ["declarations", ...Object.keys(GENERATORS)];

/** The flags that only some kinds take. */
const TAKEN_BY: Record<string, readonly string[]> = {
  profile: ["public"],
  reveal: ["module"],
  comments: ["types", "docs", "schema", "dotenv"],
  strict: ["schema"],
  watch: ["declarations"],
  out: Object.keys(GENERATORS),
};

export async function generate(kind: string, keys: readonly string[], flags: Flags): Promise<void> {
  const { out, check, force: _force, watch, ...choices } = flags;
  checkUsage(kind, keys, flags);
  const project = await openProject();
  if (kind === "declarations") return (watch ? watchDeclarations : generateDeclarations)(project, check);
  if (kind !== "public") printSkippedFiles(project);
  const text = await GENERATORS[kind]!(project, { ...choices, keys, out: out && resolve(out) });
  if (out === undefined) await writeOutput(text);
  else await writeOrCompare(project, out, text, flags, commandLine(kind, keys, choices));
}

function checkUsage(kind: string, keys: readonly string[], flags: Flags): void {
  const { out, check, force } = flags;
  if (kind === "public" && keys.length === 0) throw new UsageError("generate public needs the keys to write");
  if (kind !== "public" && keys.length > 0) throw new UsageError("only generate public takes keys");
  const stray = Object.keys(flags).find((flag) => TAKEN_BY[flag]?.includes(kind) === false);
  if (stray) throw new UsageError(`only generate ${TAKEN_BY[stray]!.join(", ")} takes --${stray}`);
  if (out === "") throw new UsageError("--out needs a file");
  if (force && out === undefined) throw new UsageError("--force needs --out FILE, the file to replace");
  if (check && out === undefined && kind !== "declarations")
    throw new UsageError("--check needs --out FILE, the file to compare with");
}

function commandLine(kind: string, keys: readonly string[], choices: GenerateFlags): string {
  const words = Object.entries(choices).map(([flag, value]) =>
    value === true ? `--${flag}` : `--${flag} ${value as string}`,
  );
  return ["confold generate", kind, ...keys, ...words].join(" ");
}

async function writeOrCompare(
  project: Project,
  out: string,
  text: string,
  flags: Flags,
  command: string,
): Promise<void> {
  const { check, force } = flags;
  if (!check && !force) refuseToReplace(out, text, "write to another file, or pass --force to replace this one");
  if (dirname(resolve(out)) === project.location.dir && layerStem(basename(out)) !== undefined)
    printWarning(`${printable(out)} is in the config directory, so it counts as a profile; write it somewhere else`);
  if (currentText(out) === text) return printError(`${printable(out)} is up to date`);
  if (check) fail("invalid", `${out} is out of date`, { hint: `run: ${command} --out ${out}` });
  await Changes.make((changes) => changes.write(out, text));
  printError(`wrote ${printable(out)}`);
}
