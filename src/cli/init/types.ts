// `init --types` sets up the typed configuration, and points the YAML language server at the package's JSON Schema.
import { dirname, join } from "node:path";
import { isEqual } from "../../core/basics/tree";
import { fail } from "../../core/issues/error";
import type { Result } from "../../core/result";
import { statOf } from "../../io/disk";
import {
  configImport,
  generatedImport,
  importKeyOfConfig,
  typedDirectory,
  writeDeclarations,
} from "../generate/declarations";
import { specifierOf } from "../generate/types";
import { loadEach } from "../load";
import { tsconfigsOf, type Tsconfig } from "../package-source";
import { openProject, type Project } from "../project";
import { print, UsageError } from "../terminal";
import { Changes } from "../write";
import { writeStarter } from "./index";
import { setUpOwnModule } from "./own-module";
import { addTypePaths } from "./type-paths";

const RENEW = "After a change to the config files, run: npx confold generate declarations";

/** A byte order mark, and a first line that a tool looks for, such as `#!` or `#cloud-config`. */
const MUST_STAY_FIRST = /^\ufeff?(?:#(?:[^\s#]| ?confold-loader| -\*-).*\r?\n)?/;

export async function initTypes(): Promise<void> {
  let nextSteps = "";
  const log = await Changes.make(async (changes) => {
    await requirePackage();
    writeStarter(changes);
    nextSteps = await setUpTypes(changes);
  });
  print(`${log.join("\n") || "The types are set up already; nothing was written."}\n\n${nextSteps}`);
}

export async function requirePackage(): Promise<void> {
  const { root } = (await openProject()).location;
  if (!statOf(join(root, "package.json")))
    throw new UsageError("there is no package.json here or above; make one with `npm init`, and run this again");
}

/** Plans all the changes, and gives what the user is to do next. */
export async function setUpTypes(changes: Changes): Promise<string> {
  // A new config directory is whole on its own, and the types are worked out from it.
  changes.apply();
  const project = await openProject();
  const loads = await loadEach(project);
  const tsconfigs = tsconfigsOf(project.location.root);
  const setUp = project.modules.length > 0 ? setUpOwnModule : setUpConfigImport;
  const usage = setUp(project, tsconfigs, changes);
  const commented = addSchemaComments(project, loads, changes);
  writeDeclarations(project, loads, changes, commented);
  return `${usage}\n\n${RENEW}`;
}

/** With no schema and no options, `#config` leads to generated modules. */
function setUpConfigImport(project: Project, tsconfigs: readonly Tsconfig[], changes: Changes): string {
  const { root } = project.location;
  if (!isEqual(configImport(project), generatedImport(project))) {
    const taken = importKeyOfConfig(project);
    if (taken !== undefined) {
      const message = `"${taken}" under imports gives a #config of your own, so nothing was written`;
      const hint = "rename or remove it; or write only the types, with: confold generate types --out FILE";
      fail("invalid", message, { origin: { kind: "file", name: join(root, "package.json") }, hint });
    }
    changes.setInPackageJson(root, ["imports", "#config"], generatedImport(project));
  }
  addTypePaths(project, tsconfigs, changes);
  return 'Next, in any module of the package:\n\n  import { config } from "#config";';
}

/** Gives the files that get the comment. With no schema, default.yml says which keys exist, so it gets none. */
function addSchemaComments(project: Project, loads: readonly Result[], changes: Changes): Set<string> {
  const layers = loads.flatMap(({ draft }) => draft.layers);
  const checked = layers.filter(
    ({ role, fromBase, encrypted }) => !fromBase && !encrypted && (project.options.schema || role !== "defaults"),
  );
  const schema = join(typedDirectory(project), "schema.json");
  const commented = new Set<string>();
  for (const file of new Set(checked.map(({ origin }) => origin.name).filter((name) => /\.ya?ml$/i.test(name)))) {
    const text = changes.read(file);
    // A file with a NUL is in UTF-16, and stays as it is.
    if (/yaml-language-server:\s*\$schema|^\$schema:|\0/m.test(text)) continue;
    const lineEnd = /\r?\n/.exec(text)?.[0] ?? "\n";
    const comment = `# yaml-language-server: $schema=${specifierOf(dirname(file), schema)}${lineEnd}`;
    changes.write(
      file,
      text.replace(MUST_STAY_FIRST, (start) => start + comment),
    );
    commented.add(file);
  }
  return commented;
}
