import { isDeepStrictEqual } from "node:util";
import { isObject, valueAt } from "../core/basics/tree";
import { printable } from "../core/issues/error";
import { diffSince, type ChangesFlags } from "./changes/index";
import { hasEncryptedFile, withEncryptedNamed } from "./committed";
import { inTreeOrder, keyNames, leafPaths } from "./keys";
import { asData } from "./literals";
import { allProfiles, checkProfileNames, loadCommitted, loadEach } from "./load";
import { openProject } from "./project";
import { redactRow } from "./redact-row";
import { renderLines } from "./render";
import { printSkippedFiles } from "./skipped-files";
import { table, tableRow } from "./table";
import { print, printLines, UsageError } from "./terminal";

export interface DiffFlags extends ChangesFlags {
  readonly base?: string;
}

export async function diff(named: readonly string[], flags: DiffFlags): Promise<void> {
  const { base, json, markdown, reveal } = flags;
  if (markdown && json) throw new UsageError("pass either --json or --markdown");
  if (base !== undefined) return diffSince(base, named, flags);
  if (markdown) throw new UsageError("--markdown needs --base");
  const project = await openProject();
  await checkProfileNames(
    project,
    named.flatMap((name) => name.split(",")),
  );
  if (named.length === 0) printSkippedFiles(project);
  const profiles =
    named.length === 0 ? await allProfiles(project) : [...new Set(named.length === 1 ? ["default", ...named] : named)];
  const loads = await loadEach(profiles, (profile) => loadCommitted(project, profile));
  // Where a schema still waits for variables or encrypted values, all are compared by their input.
  const hasOutput = loads.every((load) => load.draft.output && !hasEncryptedFile(load));
  const configs = loads.map(({ config, draft }) =>
    hasOutput ? asData(config) : withEncryptedNamed(draft, draft.values),
  );
  const paths = inTreeOrder(leafPaths(configs));
  const drafts = loads.map(({ draft }) => draft);

  const nameOf = keyNames(paths);
  const rows = paths.flatMap((path) => {
    const values = configs.map((config) => valueAt(config, path));
    // The keys of an object have rows of their own.
    if (values.every(isObject) || values.every((value) => isDeepStrictEqual(value, values[0]))) return [];
    return [{ key: nameOf(path), values: reveal ? values : redactRow(drafts, values, path) }];
  });
  if (json) {
    const entries = rows.map(({ key, values }) => {
      const pairs = profiles.map((profile, index) => [profile, values[index]]);
      return [key, Object.fromEntries(pairs.filter(([, value]) => value !== undefined))];
    });
    return printLines(renderLines(Object.fromEntries(entries), "json"));
  }
  if (rows.length === 0)
    return print(
      profiles.length > 1
        ? printable(`No key differs between ${profiles.join(", ")}.`)
        : named.length > 0
          ? printable(`There is nothing to compare ${profiles[0]} with: name another profile.`)
          : "There is only the default profile.",
    );
  const cells = rows.map(({ key, values }) => tableRow([key], values));
  return printLines(table(["key", ...profiles.map(printable)], cells));
}
