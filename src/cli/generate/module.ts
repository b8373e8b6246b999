import { isAbsolute, relative, sep } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { printable } from "../../core/issues/error";
import { Issues } from "../../core/issues/issues";
import { tryLoad } from "../../core/pipeline";
import { redactAt } from "../../core/secrets/redact";
import { isContainer } from "../../core/values/tree";
import { FORMAT_VERSION, packLayer, unpackLayer, type EmbeddedDirectory } from "../../embedded/format";
import { layerStem } from "../../formats/formats";
import { isVisible, statOf } from "../../io/disk";
import { VARIABLE_MAP_NAMES } from "../../layouts/confold";
import { layoutNamed } from "../../layouts/index";
import { failWithNoConfig } from "../../load/locate";
import { diskListing } from "../../sources/files/disk-listing";
import type { Listing } from "../../sources/files/listing";
import { committedJob, withoutLocalFiles } from "../committed";
import { quoted } from "../literals";
import type { Project } from "../project";
import { hanging, printError } from "../terminal";
import { notice } from "./survey";

/** The module that `loadEmbedded` reads: the parsed directory and package.json's settings. */
export async function generateModule(project: Project, out?: string): Promise<string> {
  const { root, name, options, dir = failWithNoConfig(project.location) } = project.location;
  // Only the `__secret` marks are wanted from this load, so it need not succeed.
  const result = await tryLoad(committedJob(project.location, { schema: project.schema, profile: "default" }));
  const listing = withoutLocalFiles(diskListing({ ...result, issues: new Issues() }, dir), layoutNamed(options.layout));
  const dropIns = options.layout === "node-config" ? [] : embed(listing.subdirectory("conf.d"), "conf.d/");
  const files = [...embed(listing, ""), ...dropIns];
  const withSecrets = files.filter(([path, file]) => {
    if (!file || VARIABLE_MAP_NAMES.includes(layerStem(path)?.toLowerCase() ?? "")) return false;
    const { values } = unpackLayer(file, path);
    return !isDeepStrictEqual(redactAt(result.draft, values, []), values);
  });
  if (withSecrets.length > 0) {
    const names = printable(withSecrets.map(([path]) => path).join(", "));
    printError(
      hanging("warning: ", `the module holds secrets from ${names}; keep it as private as those files`, process.stderr),
    );
  }
  if (options.dotenv)
    printError("warning: package.json sets dotenv, which needs files; pass dotenv: false to loadEmbedded()");
  const { dir: _, ...kept } = options;
  const fromRoot = isAbsolute(options.dir ?? "") ? "config" : relative(root, dir).replaceAll(sep, "/");
  // Only an encrypted file needs version 3. Any other module stays as it was, and an older confold can read it.
  const version = files.some(([, file]) => file?.encrypted) ? FORMAT_VERSION : 2;
  const head: Omit<EmbeddedDirectory, "files"> = { version, name, options: kept, dir: fromRoot || "." };
  const fields = Object.entries(head).flatMap(([key, value]) =>
    value === undefined ? [] : `  ${key}: ${literal(value)},`,
  );
  const start = out?.endsWith(".cjs") ? "module.exports = {" : "export default {";
  return [
    `// ${notice("module")}`,
    start,
    ...fields,
    "  files: [",
    ...files.map((file) => `    ${literal(file)},`),
    "  ],",
    "};",
    "",
  ].join("\n");
}

function embed(listing: Listing, prefix: string): EmbeddedDirectory["files"] {
  return listing.names
    .filter((name) => isVisible(name))
    .flatMap((name): EmbeddedDirectory["files"] => {
      if (layerStem(name) !== undefined) return [[prefix + name, packLayer(listing.read(name))]];
      return statOf(listing.pathOf(name))?.isFile() ? [[prefix + name]] : [];
    });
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
