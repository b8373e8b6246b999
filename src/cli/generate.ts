import { mkdirSync, readFileSync, realpathSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { fail, printable } from "../core/issues/error";
import { layerStem } from "../formats/formats";
import { statOf } from "../io/disk";
import { generateDocs } from "./generate/docs";
import { generateDotenv } from "./generate/dotenv";
import { generateModule } from "./generate/module";
import { generatePublic, type PublicChoice } from "./generate/public";
import { generateSchema } from "./generate/schema";
import { generateTypes } from "./generate/types";
import { openProject, type Project } from "./project";
import { printSkippedFiles } from "./skipped-files";
import { printError, printWarning, UsageError } from "./terminal";

interface GenerateFlags {
  readonly out?: string;
  readonly check?: boolean;
  readonly profile?: string;
  readonly reveal?: boolean;
}

type Generator = (project: Project, out: string | undefined, choice: PublicChoice & GenerateFlags) => Promise<string>;

export const GENERATORS: Record<string, Generator> = {
  types: generateTypes,
  schema: generateSchema,
  dotenv: generateDotenv,
  docs: generateDocs,
  module: generateModule,
  public: generatePublic,
};

export async function generate(
  kind: string,
  keys: readonly string[],
  { out, check, profile, reveal }: GenerateFlags,
): Promise<void> {
  if (kind === "public" && keys.length === 0) throw new UsageError("generate public needs the keys to write");
  if (kind !== "public" && (keys.length > 0 || profile !== undefined))
    throw new UsageError("only generate public takes keys and --profile");
  if (reveal && kind !== "module") throw new UsageError("only generate module takes --reveal");
  if (out === "") throw new UsageError("--out needs a file");
  if (check && out === undefined) throw new UsageError("--check needs --out FILE, the file to compare with");
  const project = await openProject();
  if (kind !== "public") printSkippedFiles(project);
  const text = await GENERATORS[kind]!(project, out && resolve(out), { keys, profile, reveal });
  if (out === undefined) return void process.stdout.write(text);
  if (dirname(resolve(out)) === project.location.dir && layerStem(basename(out)) !== undefined)
    printWarning(`${printable(out)} is in the config directory, so it counts as a profile; write it somewhere else`);
  // A checkout on Windows may have changed the line ends.
  const isCurrent = statOf(out)?.isFile() && readFileSync(out, "utf8").replaceAll("\r\n", "\n") === text;
  if (isCurrent) return printError(`${printable(out)} is up to date`);
  const call = [
    kind,
    ...keys,
    ...(profile === undefined ? [] : ["--profile", profile]),
    ...(reveal ? ["--reveal"] : []),
  ].join(" ");
  if (check) fail("invalid", `${out} is out of date`, { hint: `run: confold generate ${call} --out ${out}` });
  writeWhole(out, text);
  printError(`wrote ${printable(out)}`);
}

/** Writes beside the file and renames, so that it is the old one or the new one, and never half. */
function writeWhole(out: string, text: string): void {
  const existing = statOf(out);
  if (existing && !existing.isFile()) throw new UsageError(`--out must name a file, and ${out} is something else`);
  const file = existing ? realpathSync(out) : out;
  const temporary = `${file}.${process.pid}.tmp`;
  mkdirSync(dirname(file), { recursive: true });
  try {
    writeFileSync(temporary, text, { mode: existing?.mode, flush: true });
    renameSync(temporary, file);
  } finally {
    rmSync(temporary, { force: true });
  }
}
