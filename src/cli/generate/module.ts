import { basename, isAbsolute, relative, sep } from "node:path";
import { isContainer, uniqueBy, valueAt, walk } from "../../core/basics/tree";
import type { Settings } from "../../core/job/context";
import { resolverFor } from "../../core/job/resolvers";
import { Draft } from "../../core/draft/draft";
import { Mark, originAt } from "../../core/draft/layer";
import { Value } from "../../core/draft/value";
import { ConfigError, Issues, type Issue, type Origin } from "../../core/issues/error";
import { dottedKey, redactKey } from "../../core/secret-text/credentials";
import { tryLoad } from "../../core/pipeline";
import type { Result } from "../../core/result";
import { isSecret } from "../../core/secret-values/is-secret";
import { redactAt } from "../../core/secret-values/redact";
import { readEdits } from "../../core/merging/read-edits";
import { packLayer, unpackLayer, versionFor } from "../../embedded/format";
import type { EmbeddedDirectory, EmbeddedPackage } from "../../embedded/format";
import { layerStem } from "../../formats/formats";
import { isVisible, statOf } from "../../io/disk";
import { VARIABLE_MAP_NAMES } from "../../layouts/confold";
import type { Listing } from "../../layouts/layout";
import { PACKAGE_RULES, withPackageOptions } from "../../load/options";
import { committedInputs, committedJob } from "../committed";
import { javaScript, mapLeaves } from "../literals";
import { allProfiles, profileLoader } from "../load";
import { skippedFiles, type Project } from "../project";
import { printWarning } from "../terminal";
import { notice, type GenerateFlags } from "./survey";

/** The module that `loadEmbedded` reads: the parsed directories, and the settings that are plain data. */
export async function generateModule(project: Project, { out, reveal }: GenerateFlags): Promise<string> {
  const inputs = committedInputs(project, "default");
  // This load only tells which keys have `__secret`, so it need not succeed.
  const result = await tryLoad(committedJob(project, "default"));
  // With that load's draft, its files would count twice toward the limits.
  const listings = inputs.list!({ ...result, draft: new Draft(), issues: new Issues() });
  const options = withPackageOptions(project.options, project.location.options);
  const skipped = new Set(skippedFiles(project));
  const embed = (listing: Listing, prefix = ""): EmbeddedDirectory["files"] =>
    listing.names
      .filter((name) => isVisible(name) && !skipped.has(name))
      .flatMap((name): EmbeddedDirectory["files"] => {
        if (listing.stemOf(name) !== undefined) return [[prefix + name, packLayer(listing.read(name), result.draft)]];
        return statOf(listing.pathOf(name))?.isFile() ? [[prefix + name]] : [];
      });
  const directories = listings.map((listing, index): EmbeddedDirectory => {
    const name = inputs.layout.names.dropIns;
    const dropIns = name ? embed(listing.subdirectory(name), `${name}/`) : [];
    const isOwnAbsolute = index === listings.length - 1 && isAbsolute(options.dir ?? "");
    const dir = isOwnAbsolute ? "config" : relative(inputs.root, listing.pathOf("")).replaceAll(sep, "/") || ".";
    return { dir, files: [...embed(listing), ...dropIns] };
  });
  if (!reveal) refuseSecrets([...secretsByKey(result, directories), ...(await secretsInLoads(project))]);
  if (options.dotenv) printWarning("the package sets dotenv, which needs files; pass dotenv: false to loadEmbedded()");
  const kept = Object.entries(options).filter(
    ([name]) => name in PACKAGE_RULES && name !== "dir" && name !== "extends",
  );
  const version = versionFor(directories);
  const own = directories.pop()!;
  const bases = directories.length > 0 ? directories : undefined;
  const head = { version, name: inputs.packageName, options: Object.fromEntries(kept) };
  return `${moduleText("module", out, { ...head, bases, ...own } satisfies EmbeddedPackage, 2)};\n`;
}

/** A module whose default export is `value`, without its last semicolon. */
export function moduleText(kind: string, out: string | undefined, value: unknown, levels?: number): string {
  return `// ${notice(kind)}\n${out?.endsWith(".cjs") ? "module.exports =" : "export default"} ${javaScript(value, levels)}`;
}

/** A module is easily bundled for a browser, or published. */
function refuseSecrets(places: readonly Place[]): void {
  const issues = uniqueBy(places, ({ path, origin }) => `${path} ${basename(origin.name)}:${origin.line}`).map(
    (place): Issue => ({ code: "invalid", message: "the module would hold this secret", ...place }),
  );
  const hint = "pass secrets as variables; or add --reveal, and keep the module as private as these files";
  if (issues.length > 0) throw new ConfigError([...issues.slice(0, -1), { ...issues.at(-1)!, hint }]);
}

/** Where a secret is written. */
interface Place {
  readonly path: string;
  readonly origin: Origin;
}

/** The secrets that a profile's load finds in the files: also under an old name, a dotted key, or a password's copy. */
async function secretsInLoads(project: Project): Promise<Place[]> {
  const profiles = await allProfiles(project);
  const load = profileLoader(profiles);
  const places: Place[] = [];
  for (const profile of profiles) {
    const { draft, settings } = await load(committedJob(project, profile));
    for (const value of draft.allValues()) {
      const { layer, writtenAt } = value;
      if (layer.origin.kind !== "file" || layer.encrypted || !holdsWrittenSecret(draft, settings, value)) continue;
      places.push({ path: dottedKey(writtenAt), origin: originAt(layer, writtenAt) });
    }
  }
  return places;
}

function holdsWrittenSecret(draft: Draft, settings: Settings, value: Value): boolean {
  const { written, variables, references, copyOf, parsedFrom, mark } = value;
  if (isContainer(written) || copyOf || (parsedFrom && (variables || references) && !value.isContainer)) return false;
  const data = resolverFor(settings, written) ? null : withoutReferences(written);
  if (!variables && !references) return isSecret(draft, { ...value, data });
  // What a reference brings in is not in the file, so only the keys that hold the value count.
  const keys = new Mark();
  keys.holders.push(...(mark?.holders ?? []).map(({ path }) => ({ path, data })));
  return isSecret(draft, { ...value, data, mark: keys });
}

/** The secrets that the files show by their own keys and shapes. That covers what no profile loads. */
function secretsByKey({ draft, settings }: Result, directories: readonly EmbeddedDirectory[]): Place[] {
  const places: Place[] = [];
  for (const { dir, files } of directories) {
    for (const [name, file] of files) {
      if (!file || VARIABLE_MAP_NAMES.includes(layerStem(name)?.toLowerCase() ?? "")) continue;
      const unpacked = unpackLayer(file, `${dir}/${name}`);
      const layer = file.edits && !settings.takesFilesAsWritten ? readEdits(unpacked, new Issues()) : unpacked;
      const values = mapLeaves({ ...layer.values, $renamed: null }, (value) =>
        resolverFor(settings, value) ? null : withoutReferences(value),
      );
      const shown = redactAt(draft, values, []);
      walk(values, (value, path) => {
        const isHidden =
          !isContainer(value) &&
          (value !== valueAt(shown, path.map(redactKey)) || (value && layer.marks?.at(path).secret));
        if (isHidden || redactKey(path.at(-1)!) !== path.at(-1))
          places.push({ path: dottedKey(path), origin: originAt(layer, path) });
      });
    }
  }
  return places;
}

/** `password: ${DB_PASSWORD}` names a secret, and does not hold one. */
function withoutReferences(value: unknown): unknown {
  return typeof value === "string" ? value.replace(/\$\{(?:\w+(?::?\?[^}]*|:?-)?|self:[\w.-]+)\}/g, "") || null : value;
}
