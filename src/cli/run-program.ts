// Runs a program so that its caller hardly notices the process in between.
import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { printable } from "../core/issues/error";
import { printError } from "./terminal";

const FORWARDED: readonly NodeJS.Signals[] = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2"];
/** These end Node without a core dump. For any other, the exit code tells which signal it was. */
const RAISED_AGAIN: readonly NodeJS.Signals[] = ["SIGHUP", "SIGINT", "SIGTERM", "SIGKILL"];
const REASONS: Record<string, string | undefined> = {
  ENOENT: "the command was not found",
  EACCES: "it is not an executable file",
  E2BIG: "its arguments and variables are too large",
};

export async function runProgram(command: string, args: readonly string[], env: NodeJS.ProcessEnv): Promise<void> {
  let child: ChildProcess | undefined;
  const stopForwarding = forwardSignals((signal) => child?.kill(signal));
  let signal: NodeJS.Signals | null = null;
  try {
    child = spawn(command, args, { env, stdio: "inherit" });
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
    return () => void process.off("SIGINT", ignore);
  }
  let wasSignalled = startWitness();
  const forward = (signal: NodeJS.Signals): void => {
    void wasSignalled().then((isDelivered) => isDelivered || send(signal));
    wasSignalled = startWitness();
  };
  for (const signal of FORWARDED) process.on(signal, forward);
  return () => {
    for (const signal of FORWARDED) process.off(signal, forward);
    void wasSignalled();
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
