import { isAbsolute, relative, sep } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { printable } from "../../core/issues/error";
import { Issues } from "../../core/issues/issues";
import type { DraftView } from "../../core/layers/draft";
import { tryLoad } from "../../core/pipeline";
import { redactAt } from "../../core/secrets/redact";
import { isContainer } from "../../core/values/tree";
import {
  FORMAT_VERSION,
  packLayer,
  unpackLayer,
  type EmbeddedDirectory,
  type EmbeddedPackage,
} from "../../embedded/format";
import { layerStem } from "../../formats/formats";
import { isVisible, statOf } from "../../io/disk";
import { VARIABLE_MAP_NAMES } from "../../layouts/layer-names";
import { PACKAGE_RULES, withPackageOptions } from "../../load/options";
import type { Listing } from "../../sources/files/listing";
import { committedInputs, committedJob } from "../committed";
import { quoted } from "../literals";
import type { Project } from "../project";
import { printWarning } from "../terminal";
import { notice } from "./survey";

/** The module that `loadEmbedded` reads: the parsed directories, and the settings that are plain data. */
export async function generateModule(project: Project, out?: string): Promise<string> {
  const inputs = committedInputs(project, "default");
  // Only the `__secret` marks are wanted from this load, so it need not succeed.
  const result = await tryLoad(committedJob(project, "default"));
  const listings = inputs.list!({ ...result, issues: new Issues() });
  const options = withPackageOptions(project.options, project.location.options);
  const directories = listings.map((listing, index): EmbeddedDirectory => {
    const name = inputs.layout.names.dropIns;
    const dropIns = name ? embed(result.draft, listing.subdirectory(name), `${name}/`) : [];
    const isOwnAbsolute = index === listings.length - 1 && isAbsolute(options.dir ?? "");
    const dir = isOwnAbsolute ? "config" : relative(inputs.root, listing.pathOf("")).replaceAll(sep, "/") || ".";
    return { dir, files: [...embed(result.draft, listing, ""), ...dropIns] };
  });
  warnOfSecrets(result.draft, directories);
  if (options.dotenv) printWarning("the package sets dotenv, which needs files; pass dotenv: false to loadEmbedded()");
  const kept = Object.entries(options).filter(
    ([name]) => name in PACKAGE_RULES && name !== "dir" && name !== "extends",
  );
  const { dir, files } = directories.pop()!;
  const bases = directories.length > 0 ? directories : undefined;
  const head: Omit<EmbeddedPackage, "files"> = {
    version: FORMAT_VERSION,
    name: inputs.packageName,
    options: Object.fromEntries(kept),
    bases,
    dir,
  };
  return [
    `// ${notice("module")}`,
    out?.endsWith(".cjs") ? "module.exports = {" : "export default {",
    ...Object.entries(head).flatMap(([key, value]) => (value === undefined ? [] : `  ${key}: ${literal(value)},`)),
    "  files: [",
    ...files.map((file) => `    ${literal(file)},`),
    "  ],",
    "};",
    "",
  ].join("\n");
}

function embed(draft: DraftView, listing: Listing, prefix: string): EmbeddedDirectory["files"] {
  return listing.names.filter(isVisible).flatMap((name): EmbeddedDirectory["files"] => {
    if (listing.stemOf(name) !== undefined) return [[prefix + name, packLayer(listing.read(name), draft)]];
    return statOf(listing.pathOf(name))?.isFile() ? [[prefix + name]] : [];
  });
}

function warnOfSecrets(draft: DraftView, directories: readonly EmbeddedDirectory[]): void {
  const holdsSecrets = ([path, file]: EmbeddedDirectory["files"][number]): boolean => {
    if (!file || VARIABLE_MAP_NAMES.includes(layerStem(path)?.toLowerCase() ?? "")) return false;
    const values = withoutReferences(unpackLayer(file, path).values);
    return !!file.secrets || !isDeepStrictEqual(redactAt(draft, values, []), values);
  };
  const names = directories.flatMap(({ dir, files }) =>
    files.filter(holdsSecrets).map(([path]) => (dir === directories.at(-1)!.dir ? path : `${dir}/${path}`)),
  );
  const message = `the module holds secrets from ${printable(names.join(", "))}; keep it as private as those files`;
  if (names.length > 0) printWarning(message);
}

/** `password: ${DB_PASSWORD}` names a secret, and does not hold one. */
function withoutReferences(value: unknown): unknown {
  if (typeof value === "string") return value.replace(/\$\{\w+\}/g, "") || null;
  if (!isContainer(value)) return value;
  const entries = Object.entries(value).map(([key, item]) => [key, withoutReferences(item)] as const);
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

/** Single quotes spare JSON its backslashes, and a string with no escapes loads faster. */
function stringLiteral(text: string): string {
  return text.includes('"') ? `'${printable(text.replace(/[\\']/g, "\\$&"))}'` : quoted(text);
}

/** JavaScript, since JSON has no Infinity, NaN or -0. It is safe inside an HTML script element too. */
function literal(value: unknown): string {
  if (typeof value === "string") return stringLiteral(value).replaceAll("<", "\\u003c");
  if (!isContainer(value)) return Object.is(value, -0) ? "-0" : String(value);
  if (Array.isArray(value)) return `[${value.map(literal).join(",")}]`;
  return `{${Object.entries(value)
    .flatMap(([key, item]) => (item === undefined ? [] : `${literal(key)}:${literal(item)}`))
    .join(",")}}`;
}
