import { isAbsolute, relative, sep } from "node:path";
import { isContainer, valueAt, walk } from "../../core/basics/tree";
import type { Draft } from "../../core/draft/draft";
import { whereIs } from "../../core/draft/layer";
import { ConfigError, Issues, printable, type Issue } from "../../core/issues/error";
import { redactKey } from "../../core/masking/credentials";
import { tryLoad } from "../../core/pipeline";
import { redactAt } from "../../core/secrets/redact";
import {
  FORMAT_VERSION,
  packLayer,
  unpackLayer,
  type EmbeddedDirectory,
  type EmbeddedPackage,
} from "../../embedded/format";
import { layerStem } from "../../formats/formats";
import { isVisible, statOf } from "../../io/disk";
import { VARIABLE_MAP_NAMES } from "../../layouts/confold";
import type { Listing } from "../../layouts/layout";
import { PACKAGE_RULES, withPackageOptions } from "../../load/options";
import { committedInputs, committedJob } from "../committed";
import { quoted } from "../literals";
import type { Project } from "../project";
import { printWarning } from "../terminal";
import { notice } from "./survey";

/** The module that `loadEmbedded` reads: the parsed directories, and the settings that are plain data. */
export async function generateModule(
  project: Project,
  out: string | undefined,
  { reveal }: { readonly reveal?: boolean },
): Promise<string> {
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
  if (!reveal) refuseSecrets(result.draft, directories);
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

function embed(draft: Draft, listing: Listing, prefix: string): EmbeddedDirectory["files"] {
  return listing.names.filter(isVisible).flatMap((name): EmbeddedDirectory["files"] => {
    if (listing.stemOf(name) !== undefined) return [[prefix + name, packLayer(listing.read(name), draft)]];
    return statOf(listing.pathOf(name))?.isFile() ? [[prefix + name]] : [];
  });
}

/** A module is easily bundled for a browser, or published. */
function refuseSecrets(draft: Draft, directories: readonly EmbeddedDirectory[]): void {
  const issues: Issue[] = [];
  const message = "the module would hold this secret";
  for (const { dir, files } of directories) {
    for (const [name, file] of files) {
      if (!file || VARIABLE_MAP_NAMES.includes(layerStem(name)?.toLowerCase() ?? "")) continue;
      const layer = unpackLayer(file, `${dir}/${name}`);
      const values = withoutReferences(layer.values);
      const shown = redactAt(draft, values, []);
      walk(values, (value, path) => {
        if (isContainer(value) || (value === valueAt(shown, path) && !(value && layer.marks?.at(path).secret))) return;
        issues.push({
          code: "invalid",
          message,
          ...whereIs(layer, path.map(redactKey)),
        });
      });
    }
  }
  const hint = "pass secrets as variables; or add --reveal, and keep the module as private as these files";
  if (issues.length > 0) throw new ConfigError([...issues.slice(0, -1), { ...issues.at(-1)!, hint }]);
}

/** `password: ${DB_PASSWORD}` names a secret, and does not hold one. */
function withoutReferences(value: unknown): unknown {
  if (typeof value === "string") return value.replace(/\$\{(?:\w+(?::?\?[^}]*|:?-)?|self:[\w.-]+)\}/g, "") || null;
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
