import { basename, resolve } from "node:path";
import { isContainer, valueAt } from "../core/basics/tree";
import type { Job, Platform, ReadContext } from "../core/draft/context";
import type { Draft } from "../core/draft/draft";
import { Environment } from "../core/draft/environment";
import type { Layer } from "../core/draft/layer";
import { isRequired } from "../core/draft/mappings";
import type { Result } from "../core/result";
import type { Listing } from "../layouts/layout";
import { packageInputs } from "../load/inputs";
import { createJob, type Inputs } from "../load/job";
import { computeValues } from "../node-config/layout/compute-values";
import { readWithPlaceholders } from "../sources/encrypted/read-sops";
import { nodePlatform } from "../sources/node-platform";
import { asData } from "./literals";
import type { Project } from "./project";
import { runSchemaOnPlaceholders } from "./schema-on-placeholders";
import { isSkipped } from "./skipped-files";

/**
 * The committed view, which `check`, `diff` and `generate` load: only the files that everyone has. There are no
 * variables, and a value that one would supply is a placeholder. So is an encrypted value.
 */
export function committedJob(project: Project, profile: string): Job {
  const job = createJob(committedInputs(project, profile));
  return { ...job, sources: [...job.sources, placeholders, hiddenKeys] };
}

export function committedInputs(project: Project, profile: string): Inputs {
  const { location, options } = project;
  const platform: Platform = {
    ...nodePlatform,
    args: [],
    hostname: () => "",
    // An asynchronous value usually comes from a server, so it is left to the running service.
    computeValues: (context) => computeValues(context, "skip"),
    openEncryptedFile: (_, file) => readWithPlaceholders(file),
    runSchema: runSchemaOnPlaceholders,
  };
  const inputs = packageInputs(
    location,
    { ...options, profile, env: {}, dotenv: false, sources: [], argv: false },
    platform,
  );
  const isReadBySource = (name: string): boolean =>
    !!options.sources?.some((source) => resolve(location.root, source.name) === resolve(location.dir ?? "", name));
  const isLeftOut = (name: string): boolean =>
    inputs.layout.isLocalFile(name) || isReadBySource(name) || isSkipped(project, name, profile.split(","));
  return {
    ...inputs,
    env: new Environment({}, () => true),
    list: (context) => inputs.list!(context).map((listing) => without(isLeftOut, listing)),
  };
}

/**
 * A copy of `config` in which each encrypted value names its file. So a placeholder such as 0 is not taken for the
 * value, and the values of two files count as different, since nothing shows whether they are the same.
 */
export function withEncryptedNamed(draft: Draft, config: unknown): unknown {
  const values = asData(config);
  for (const { path, mark, source } of draft.root.leaves()) {
    const [parent, key] = [valueAt(values, path.slice(0, -1)), path.at(-1)!];
    if (mark?.encrypted && isContainer(parent) && Object.hasOwn(parent, key))
      parent[key] = `[encrypted in ${basename(source.layer.origin.name)}]`;
  }
  return values;
}

function without(isLeftOut: (name: string) => boolean, listing: Listing): Listing {
  return {
    ...listing,
    names: listing.names.filter((name) => !isLeftOut(name)),
    subdirectory: (name) => without(isLeftOut, listing.subdirectory(name)),
  };
}

/** A required variable is always set at run time. Any other is expected to be set where the files leave its key blank. */
function placeholders({ draft, profiles }: ReadContext): Layer[] {
  return draft.mappings.all
    .filter(({ names }) => names.length > 0)
    .map((mapping) => ({
      origin: { kind: "env", name: mapping.names[0]! },
      at: mapping.path,
      values: {},
      placeholder: isRequired(mapping, profiles) ? "always" : "if-blank",
    }));
}

/** An encrypted `$extends`, or a file that is encrypted as a whole, may supply any key that has no value. */
export function hiddenKeys({ draft, issues }: ReadContext): Layer[] {
  return draft.layers
    .filter((layer) => layer.encrypted === "keys")
    .map(({ origin }) => {
      const message = "$extends or the whole file is encrypted, so the keys that it brings in are not checked";
      issues.warn({ code: "advice", message, origin, hint: "use YAML or JSON, and keep $extends in the plain file" });
      return { origin, at: [], values: {}, placeholder: "if-blank" };
    });
}

export function hasEncryptedFile({ draft }: Result): boolean {
  return draft.layers.some(({ encrypted }) => encrypted);
}
