// `init --from` writes the config directory for a service that uses dotenv or convict.
import { join, resolve } from "node:path";
import { profileId } from "../../core/draft/environment";
import { fail, printable } from "../../core/issues/error";
import { dottedKey } from "../../core/secret-text/credentials";
import { tryLoad } from "../../core/pipeline";
import { errorOf } from "../../core/result";
import { layerStem } from "../../formats/formats";
import { listNames, statOf } from "../../io/disk";
import { VARIABLE_MAP_NAMES } from "../../layouts/confold";
import { liveJob } from "../load";
import { layoutOf, openProject } from "../project";
import { print, UsageError } from "../terminal";
import { Changes, shown } from "../write";
import { convertConvict } from "./from-convict";
import { convertDotenv } from "./from-dotenv";
import { NEXT_STEP, STARTER } from "./index";
import { valuesFile, variableMapFile, type Setting } from "./settings-files";
import { requirePackage, setUpTypes } from "./types";

interface Flags {
  readonly defaults?: boolean;
  readonly types?: boolean;
}

export async function initFrom(given: string, { defaults = false, types }: Flags): Promise<void> {
  const file = resolve(given);
  const isModule = /\.[cm]?[jt]s$/i.test(file);
  if (isModule && defaults) throw new UsageError("--defaults is for a .env file; convict's defaults are always taken");
  if (!statOf(file)?.isFile()) fail("unreadable", `there is no file ${shown(file)}`);
  await requirePackage();
  const project = await openProject();
  const { root, options } = project.location;
  const dir = project.location.dir ?? resolve(root, options.dir ?? "config");
  refuseToOverwrite(dir);
  const conversion = isModule ? await convertConvict(file, root) : convertDotenv(file, root, defaults);
  const { settings, dotenv } = conversion;
  const report = [...conversion.report];

  let nextStep = NEXT_STEP.trimStart();
  const log = await Changes.make(async (changes) => {
    changes.write(join(dir, "default.yml"), valuesFile(settings));
    changes.write(join(dir, `${layoutOf(project).names.variableMap}.yml`), variableMapFile(settings));
    for (const [profile, own] of conversion.profiles ?? []) {
      if (own.length === 0) continue;
      const existing = fileOfLayer(dir, [profile]);
      if (existing === undefined) changes.write(join(dir, `${profile}.yml`), valuesFile(own));
      else report.unshift(otherDefaultsNote(profile, existing, own));
    }
    if (!statOf(join(dir, ".gitignore"))) changes.write(join(dir, ".gitignore"), STARTER[".gitignore"]);
    if (dotenv && !options.dotenv) changes.setInPackageJson(root, ["confold", "dotenv"], true);
    changes.apply();
    await checkThatItLoads();
    if (types) nextStep = await setUpTypes(changes);
  });
  print([log.join("\n"), ...report, nextStep].join("\n\n"));
}

function fileOfLayer(dir: string, stems: readonly string[]): string | undefined {
  return listNames(dir)?.find((name) => stems.includes(profileId(layerStem(name) ?? "")));
}

function otherDefaultsNote(profile: string, file: string, settings: readonly Setting[]): string {
  const keys = settings.map(({ path }) => dottedKey(path)).join(", ");
  return printable(`These have another default under NODE_ENV=${profile}. Add them to ${file}: ${keys}`);
}

function refuseToOverwrite(dir: string): void {
  const taken = fileOfLayer(dir, ["default", ...VARIABLE_MAP_NAMES]);
  if (taken === undefined) return;
  const hint = "move it away, run this again, and then merge the two";
  fail("invalid", `${shown(join(dir, taken))} is there already, so nothing was written`, { hint });
}

/** A default may be a string that confold refuses, such as a reference to a secret. The files are then taken back. */
async function checkThatItLoads(): Promise<void> {
  const project = await openProject();
  const options = { env: {}, dotenv: false };
  const result = await tryLoad(liveJob({ ...project, options }, "default"));
  if (result.errors.length === 0) return;
  const errors = result.errors.map((issue) => ({ ...issue, origin: undefined }));
  errors.push({ code: "invalid", message: "the new files would not load, so nothing was written", origin: undefined });
  throw errorOf({ ...result, errors });
}
