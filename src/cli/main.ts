import { Argument, Command, CommanderError, Option } from "commander";
import { ConfigError, printable } from "../core/issues/error";
import { choicesHint } from "../core/issues/suggestions";
import { statOf } from "../io/disk";
import { check } from "./check/index";
import { diff } from "./diff/index";
import { exec } from "./exec";
import { generate, KINDS } from "./generate";
import { isConvictWorker, runConvictWorker } from "./init/convict-worker";
import { initFrom } from "./init/from";
import { init, initNodeConfig } from "./init/index";
import { initTypes } from "./init/types";
import { explain, show } from "./show";
import { hanging, printError, UsageError, writeOutput } from "./terminal";

/** The build fills it in from package.json. */
declare const VERSION: string;

function oneOf<T extends Argument | Option>(what: string, parameter: T, choices: string[]): T {
  parameter.choices(choices).argParser((value: string) => {
    if (choices.includes(value)) return value;
    throw new UsageError(`there is no ${what} ${value}; ${choicesHint(value, choices)}`);
  });
  return parameter;
}

function createProgram(): Command {
  const examples = (...lines: string[]): string =>
    `\nExamples:\n${lines.map((line) => `  confold ${line}`).join("\n")}`;
  const profile = ["--profile <name>", "use this profile, whatever ENV and NODE_ENV say"] as const;
  const reveal = ["--reveal", "print secrets too"] as const;
  const committed = ["--committed", "use only the committed files, with no variables, as check does"] as const;
  const json = ["--json", "print JSON"] as const;
  const formats = ["yaml", "json", "toml", "env"];
  const program = new Command("confold")
    .description("See, compare and check a package's configuration before it ships.")
    .version(VERSION, "--version")
    .option("-C <dir>", "work as if started in this directory")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      writeOut: (text) => {
        writeOutput(text);
      },
    })
    .exitOverride()
    .addHelpText("after", examples("show --profile production", "explain db.host", "check --strict"))
    .hook("preAction", () => changeDirectory(program.opts<{ C?: string }>().C));

  program
    .command("show")
    .description("print the configuration, or one key of it")
    .argument("[key]", "a dotted key; a single value is printed without quotes, for scripts")
    .option(...profile)
    .addOption(oneOf("format", new Option("--format <format>", "the output format").default("yaml"), formats))
    .option(...committed)
    .option("--origins", "add where each value was set, as a comment")
    .option("--verbose", "list the layers on standard error")
    .option(...reveal)
    .option("--app <name>", "show the configuration of a command-line tool, as appDirs(name) reads it")
    .option("--system <dir>", "with --app: read this directory instead of /etc/<name>")
    .option("--user <dir>", "with --app: read this directory instead of ~/.config/<name>")
    .addHelpText(
      "after",
      examples("show --profile production --origins", "show db.host", "show --format json --reveal"),
    )
    .action(show);
  program
    .command("explain")
    .description("show where a value came from, and what it overrode")
    .argument("<key>", "a dotted key")
    .option(...profile)
    .option(...committed)
    .option(...json)
    .option(...reveal)
    .addHelpText("after", examples("explain db.host --profile production", "explain db"))
    .action(explain);
  program
    .command("diff")
    .description("list the keys that differ between profiles, or that changed since a git ref")
    .argument(
      "[profile...]",
      "the profiles to compare; all of them by default, and a single one is compared with default",
    )
    .option("--base <ref>", "compare each profile with itself at this git ref")
    .option("--markdown", "with --base: print a table for a pull request")
    .option(...json)
    .option(...reveal)
    .addHelpText("after", examples("diff", "diff staging production --json", "diff --base origin/main"))
    .action(diff);
  program
    .command("check")
    .description("load every profile, and list all problems")
    .option("--profile <name>", "check only this profile; with --against, the profile that the Docker image sets")
    .option("--strict", "fail on warnings too")
    .option("--workspaces", "check every package of the npm, Yarn or pnpm workspace")
    .option("--live", "check the selected profile with the real environment variables")
    .addOption(
      new Option(
        "--against <file...>",
        "check a container's environment variables in Kubernetes manifests or Compose files; - is standard input",
      ).conflicts(["live", "workspaces"]),
    )
    .option("--container <name>", "with --against: the container or service to check")
    .option("--config-dir <path>", "with --against: where the image has the config directory, such as /app/config")
    .option(...json)
    .addHelpText("after", examples("check --strict", "check --live", "check --against compose.yml --container api"))
    .action(check);
  program
    .command("exec")
    .description("run a program with the configuration in its environment variables")
    .usage("[options] -- <command...>")
    .argument("<command...>", "the program and its arguments, after --")
    .option(...profile)
    .addHelpText("after", examples("exec --profile production -- prisma migrate deploy"))
    .action(exec);
  program
    .command("generate")
    .description("renew the files of #config, or write types, a JSON Schema, a .env.example, docs or a module")
    .addArgument(oneOf("generator", new Argument("<what>", "what to write"), KINDS))
    .argument("[key...]", "with public: the keys that a browser may have")
    .option("--profile <name>", "with public: use this profile")
    .option("--reveal", "with module: write secrets too")
    .option("--comments", "with types, docs, schema or dotenv: describe each key by its comment")
    .option("--strict", "with schema: reject unknown keys")
    .addOption(new Option("--watch", "with declarations: renew them after each change").conflicts("check"))
    .option("--out <file>", "write to this file instead of standard output")
    .option("--force", "with --out: replace a file that confold did not write")
    .option("--check", "write nothing, and exit 1 if the file is out of date")
    .addHelpText(
      "after",
      examples(
        "generate declarations --watch",
        "generate dotenv --out .env.example --check",
        "generate public web --out src/public.ts",
      ),
    )
    .action(generate);
  program
    .command("init")
    .description("write a starter config directory")
    .option("--types", 'set up import { config } from "#config", with types from the config files')
    .option("--from <file>", "take the keys from a .env.example, or from a module that exports a convict instance")
    .option("--defaults", "with --from, take the values of the .env file as defaults")
    .addOption(
      new Option("--node-config", "write a local package that replaces node-config").conflicts(["types", "from"]),
    )
    .addHelpText("after", examples("init --types", "init --from .env.example", "-C services/api init"))
    .action(initAsAsked);
  return program;
}

function initAsAsked(flags: {
  from?: string;
  defaults?: boolean;
  types?: boolean;
  nodeConfig?: boolean;
}): Promise<void> {
  if (flags.from !== undefined) return initFrom(flags.from, flags);
  if (flags.defaults) throw new UsageError("--defaults needs --from FILE");
  if (flags.types) return initTypes();
  return flags.nodeConfig ? initNodeConfig() : init();
}

function changeDirectory(dir: string | undefined): void {
  if (dir === undefined) return;
  if (!statOf(dir)?.isDirectory()) throw new UsageError(`-C needs a directory, and there is none at ${dir}`);
  process.chdir(dir);
}

/** Tells what went wrong, with no stack trace, and gives the exit code. */
function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const message =
    error instanceof ConfigError ? error.message : printable(error instanceof Error ? error.message : String(error));
  for (const line of `error: ${message}`.split("\n"))
    printError(hanging(/^ */.exec(line)![0], line.trimStart(), process.stderr));
  return error instanceof UsageError ? 2 : 1;
}

function onStreamError(stream: NodeJS.WriteStream, { code, message }: NodeJS.ErrnoException): never {
  // The reader has gone, as with `| head`.
  if (code === "EPIPE") process.exit();
  if (stream === process.stdout) printError(`error: cannot write to standard output: ${message}`);
  process.exit(1);
}

async function runCommand(): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) stream.on("error", (error) => onStreamError(stream, error));
  try {
    await createProgram().parseAsync();
  } catch (error) {
    process.exitCode = exitCodeFor(error);
  }
}

if (isConvictWorker()) runConvictWorker();
else runCommand();
