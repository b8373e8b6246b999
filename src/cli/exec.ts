import { takesFile } from "../sources/variables/mapped-variables";
import { liveJob, loadLive } from "./load";
import { programVariables } from "./program-variables";
import { openProject, type Project } from "./project";
import { runProgram } from "./run-program";
import { UsageError } from "./terminal";

export async function exec([command, ...args]: string[], { profile }: { readonly profile?: string }): Promise<void> {
  if (!command) throw new UsageError("exec needs a command, as in: confold exec -- node migrate.js");
  const project = await openProject();
  const result = await loadLive(profile === undefined ? project : withProfileVariable(project, profile), profile);
  const env = { ...process.env };
  for (const { name, text, path } of await programVariables(result, profile)) {
    env[name] = text;
    // The file has been read, and some programs refuse to start with both variables.
    if (path && takesFile(result.draft, name, path)) delete env[`${name}_FILE`];
  }
  await runProgram(command, args, env);
}

/** The program will see this variable, so `${ENV}` sees it too. */
function withProfileVariable(project: Project, profile: string): Project {
  const { env, selection } = liveJob(project, profile);
  return { ...project, options: { ...project.options, env: { ...env.real, [selection.variables[0]!]: profile } } };
}
