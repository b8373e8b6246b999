// Node parses all of a file before it runs any of it, so code that few starts need is kept out of the main file.
// The source imports these modules like any other. The build puts each group in a file of its own, and gives the
// importers small functions that require() that file when they are first called.
import fs from "node:fs";

/** Each group also takes along the modules that only it imports. What prints a configuration must never be here. */
const GROUPS = {
  "yaml-more": ["formats/yaml/aliases", "formats/yaml/more-syntax"],
  "yaml-full": ["formats/yaml/full", "formats/yaml/documents"],
  against: ["cli/check/against", "cli/deployment/find-container"],
  changes: ["cli/changes/index"],
  generate: ["docs", "dotenv", "module", "public", "schema", "types"].map((name) => `cli/generate/${name}`),
  toml: ["formats/toml"],
  ini: ["formats/ini"],
  properties: ["formats/properties"],
  hcl: ["formats/hcl"],
  dotenv: [
    "formats/dotenv",
    "core/merging/dotenv-rank",
    "sources/variables/dotenv-files",
    "sources/variables/dotenv-references",
  ],
  encrypted: ["sources/encrypted/decrypt-file", "sources/encrypted/read-sops"],
  "sops-dotenv": ["sources/encrypted/read-dotenv"],
  "sops-program": ["sources/encrypted/decrypt-errors", "sources/encrypted/sops-program"],
  encodings: ["io/encodings"],
  "node-config": ["layouts/node-config", "sources/code/run-module", "sources/code/computed/compute-values"],
  import: ["sources/code/dynamic-import"],
  bases: ["load/bases"],
  "config-variable": ["sources/files/config-variable"],
  json5: ["core/values/json5"],
  keys: ["sources/variables/flags", "sources/variables/named-values"],
  "other-schemas": ["core/schema/other-libraries"],
  "from-string": ["core/convert/convert-string", "core/convert/from-string"],
  convert: ["core/convert/key-type", "core/convert/plan-conversion", "core/stages/convert"],
  "schema-failures": ["core/validation/revalidate", "core/validation/room-for-schema", "core/validation/schema-errors"],
  "schema-keys": ["core/validation/unknown-keys"],
  "schema-paths": ["core/validation/track-paths"],
  "heap-capacity": ["io/heap-capacity"],
  merge: ["core/values/merge"],
  schema: ["core/schema/shape", "core/stages/validate"],
  options: ["core/stages/check-mappings", "core/stages/check-undeclared-keys", "sources/variables/prefixed-variables"],
  expand: ["core/stages/expand"],
  rare: [
    "core/convert/bad-value",
    "core/keys/ignore-case",
    "core/merging/custom-merge",
    "core/result/explain",
    "core/result/raw-values",
    "core/secrets/derived",
    "core/secrets/scrub",
    "core/stages/check-ciphertext",
    "core/stages/check-profiles",
    "formats/json5",
    "formats/positions",
    "formats/yaml/quick-positions",
    "load/no-config",
    "sources/custom-source",
    "sources/files/document",
    "sources/files/source-file",
    "sources/variables/file-variable",
  ],
};

/** A Rollup plugin. `fileOf` gives the path of a source file. */
export function lateModules(fileOf) {
  const groupOf = new Map(
    Object.entries(GROUPS).flatMap(([group, names]) => names.map((name) => [fileOf(name), group])),
  );
  const functionsOf = (file) =>
    [...fs.readFileSync(file, "utf8").matchAll(/^export (?:async )?function\*? (\w+)/gm)].map(([, name]) => name);

  return {
    name: "late-modules",
    buildStart() {
      for (const group of Object.keys(GROUPS)) {
        this.emitFile({
          type: "chunk",
          id: `\0group:${group}`,
          fileName: `late-${group}.cjs`,
          preserveSignature: "allow-extension",
        });
      }
    },
    async resolveId(request, importer) {
      if (request.startsWith("\0") || importer?.startsWith("\0")) return request;
      const { id } = await this.resolve(request, importer);
      return groupOf.has(id) && groupOf.get(id) !== groupOf.get(importer)
        ? `\0forward:${groupOf.get(id)}:${importer}`
        : null;
    },
    load(id) {
      const [, kind, name] = /^\0(\w+):([\w-]+)/.exec(id) ?? [];
      if (kind === "group")
        return GROUPS[name]
          .map(fileOf)
          .map((file) => `export { ${functionsOf(file)} } from ${JSON.stringify(file)};`)
          .join("\n");
      if (kind !== "forward") return null;
      // Only a function can be forwarded. The build fails if another group imports a class or a constant.
      const forward = (each) =>
        `export function ${each}(...args) { return (late ??= require("./late-${name}.cjs")).${each}(...args); }`;
      return ["let late;", ...GROUPS[name].map(fileOf).flatMap(functionsOf).map(forward)].join("\n");
    },
  };
}
