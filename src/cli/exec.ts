// `exec` runs a program so that its caller hardly notices the process in between.
import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { printable } from "../core/issues/error";
import type { Result } from "../core/result";
import { takesFile } from "../sources/variables/mapped-variables";
import { liveJob, loadLive } from "./load";
import { programVariables } from "./program-variables";
import { openProject, type Project } from "./project";
import { printError, UsageError } from "./terminal";

export async function exec([command, ...args]: string[], { profile }: { readonly profile?: string }): Promise<void> {
  if (!command) throw new UsageError("exec needs a command, as in: confold exec -- node migrate.js");
  const project = await openProject();
  const result = await loadLive(profile === undefined ? project : withProfileVariable(project, profile), profile);
  const env = { ...dotenvVariables(result), ...process.env };
  for (const { name, text, path } of await programVariables(result, profile)) {
    env[name] = text;
    // The file has been read, and some programs refuse to start with both variables.
    if (path && takesFile(result.draft, name, path)) delete env[`${name}_FILE`];
  }
  await runProgram(command, args, env);
}

/** The variables of `.env` files, but for those that would make the program choose another profile. */
function dotenvVariables({ env, profiles }: Result): NodeJS.ProcessEnv {
  const isPassedOn = (name: string): boolean => !!env.fileOf(name) && !profiles.selection.variables.includes(name);
  return Object.fromEntries(Object.entries(env.all).filter(([name]) => isPassedOn(name)));
}

/** The program will see this variable, so `${ENV}` sees it too. */
function withProfileVariable(project: Project, profile: string): Project {
  const { env, selection } = liveJob(project, profile);
  return { ...project, options: { ...project.options, env: { ...env.real, [selection.variables[0]!]: profile } } };
}

const FORWARDED: readonly NodeJS.Signals[] = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2"];
/** These end Node without a core dump. For any other, the exit code tells which signal it was. */
const RAISED_AGAIN: readonly NodeJS.Signals[] = ["SIGHUP", "SIGINT", "SIGTERM", "SIGKILL"];
const REASONS: Record<string, string | undefined> = {
  ENOENT: "the command was not found",
  EACCES: "it is not an executable file",
  E2BIG: "its arguments and variables are too large",
};

async function runProgram(command: string, args: readonly string[], env: NodeJS.ProcessEnv): Promise<void> {
  // On Windows, `npm` and most installed commands are .cmd files, which Node does not start.
  const crossSpawn = require("cross-spawn") as typeof spawn;
  let child: ChildProcess | undefined;
  const stopForwarding = forwardSignals((signal) => child?.kill(signal));
  let signal: NodeJS.Signals | null = null;
  try {
    child = crossSpawn(command, args, { env, stdio: "inherit" });
    let code: number | null;
    [code, signal] = (await once(child, "exit")) as [number | null, NodeJS.Signals | null];
    process.exitCode = code ?? 128 + constants.signals[signal!];
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    printError(`error: cannot run ${printable(command)}: ${REASONS[code] ?? code}`);
    // The exit codes of a shell.
    process.exitCode = code === "ENOENT" ? 127 : 126;
  }
  stopForwarding();
  if (signal && RAISED_AGAIN.includes(signal)) process.kill(process.pid, signal);
}

/**
 * A signal to the whole process group, such as Ctrl-C, reaches the program by itself, and a second one would cut its
 * shutdown short. Node cannot tell where a signal was sent, so an idle shell in the group is the witness: if it
 * survives, the signal was for this process alone. Gives a function that stops the forwarding.
 */
function forwardSignals(send: (signal: NodeJS.Signals) => void): () => void {
  if (process.platform === "win32") {
    // The console gives Ctrl-C to every process.
    const ignore = (): void => {};
    process.on("SIGINT", ignore);
    return () => {
      process.off("SIGINT", ignore);
    };
  }
  let wasSignalled = startWitness();
  const forward = (signal: NodeJS.Signals): void => {
    wasSignalled().then((isDelivered) => {
      if (!isDelivered) send(signal);
    });
    wasSignalled = startWitness();
  };
  for (const signal of FORWARDED) process.on(signal, forward);
  return () => {
    for (const signal of FORWARDED) process.off(signal, forward);
    wasSignalled();
  };
}

/** Gives a function that ends the witness, and tells whether a signal had done so. With no shell, none has. */
function startWitness(): () => Promise<boolean> {
  const script = "trap 'exit 1' QUIT; read line; exit 0";
  const witness = spawn("/bin/sh", ["-c", script], { env: {}, stdio: ["pipe", "ignore", "ignore"] });
  const wasSignalled = once(witness, "exit").then(
    ([code]) => code !== 0,
    () => false,
  );
  return () => {
    witness.stdin?.destroy();
    return wasSignalled;
  };
}
