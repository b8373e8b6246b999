import { join } from "node:path";
import { reportMistake, type Context, type ReadContext } from "../../core/job/context";
import { profileId, profilesNamedBy } from "../../core/draft/environment";
import type { Layer } from "../../core/draft/layer";
import { listNames, statOf } from "../../io/disk";
import { fillDotenvReferences } from "../variables/dotenv-references";
import { readFileLayer } from "./read-file";

/** Puts the variables of the package's `.env` files beneath the real ones, for the rest of this load only. */
export function readDotenvFiles(context: ReadContext): Layer[] {
  const { root, env, profiles } = context;
  const isEnvFile = (name: string): boolean => name === ".env" || name.startsWith(".env.");
  const present = (listNames(root, context.observer, isEnvFile) ?? []).filter(isEnvFile);
  const active = profiles.active.map(profileId);
  const wanted = ["", "local", ...active.flatMap((id) => [id, `${id}.local`])];
  const files = [...new Set(wanted)]
    .filter((id) => id !== "local" || !active.includes("test"))
    .flatMap((id) => present.filter((name) => idOf(name) === id))
    .map((name) => join(root, name))
    // A Python virtual environment is often a directory called .env.
    .filter((file) => !statOf(join(file, "pyvenv.cfg")))
    .map((file) => readFileLayer(context, file, "env"));
  env.addFiles(fillDotenvReferences(context, files));
  const ids = present.map(idOf);
  // Other names, such as .env.docker and .env.example, are often no profile's.
  const unused = ["production", "staging"].filter((id) => ids.includes(id) && !active.includes(id));
  const eachHasFile = profiles.selection.names.every((name) => ids.includes(profileId(name)));
  if (!eachHasFile && !context.settings.onlyWarnsOfMistakes) profiles.inDotenvFiles = unused;
  if (!profiles.selection.by) checkProfileVariable(context, [...profiles.available, ...ids]);
  return files.map(({ origin }) => ({ origin, values: {}, role: "committed" }));
}

function idOf(name: string): string {
  const [, profile = "", local = ""] = /^\.env\.(.+?)(\.local)?$/.exec(name) ?? [];
  return profileId(profile) + local;
}

/** It matters only if the profile that the file names has settings. */
function checkProfileVariable(context: Context, withFiles: readonly string[]): void {
  const { env } = context;
  const { selection } = context.profiles;
  const hasFile = (profile: string): boolean =>
    !selection.names.includes(profile) &&
    withFiles.some((other) => profileId(other.replace(/\.local$/, "")) === profileId(profile));
  const name = selection.variables.find(
    (variable) => env.fileOf(variable) && profilesNamedBy(env.all, variable).some(hasFile),
  );
  if (name === undefined) return;
  const message = `a .env file does not choose the profile, which stays ${selection.names[0]}`;
  reportMistake(context, {
    code: context.settings.onlyWarnsOfMistakes ? "surprising-value" : "ambiguous",
    message,
    origin: env.originOf(name),
    hint: `set ${name} in the real environment, or remove this line`,
  });
}
