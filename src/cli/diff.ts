import { isDeepStrictEqual } from "node:util";
import { printable } from "../core/issues/error";
import { redactAt } from "../core/secrets/redact";
import { isObject, leavesOf, valueAt, type Path } from "../core/values/tree";
import { diffSince, type ChangesFlags } from "./changes/index";
import { withEncryptedNamed } from "./committed";
import { inTreeOrder, keyNames } from "./keys";
import { asData, toJson, valueCell } from "./literals";
import { allProfiles, checkProfileNames, loadCommitted } from "./load";
import { openProject } from "./project";
import { printSkippedFiles } from "./skipped-files";
import { table } from "./table";
import { print, UsageError } from "./terminal";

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
  const loads = await Promise.all(profiles.map((profile) => loadCommitted(project, profile)));
  // Where a schema still waits for variables or encrypted values, all are compared by their input.
  const hasOutput = loads.every(({ draft }) => draft.output && !draft.layers.some((layer) => layer.isUnknown));
  const configs = loads.map(({ config, draft }) =>
    hasOutput ? asData(config) : withEncryptedNamed(draft, draft.values),
  );
  const paths = inTreeOrder(configs.flatMap((config) => leavesOf(config).map(([path]) => path)));
  const hide = (value: unknown, path: Path) => loads.reduce((shown, { draft }) => redactAt(draft, shown, path), value);

  const nameOf = keyNames(paths);
  const rows = paths.flatMap((path) => {
    const values = configs.map((config) => valueAt(config, path));
    // The keys of an object have rows of their own.
    if (values.every(isObject) || values.every((value) => isDeepStrictEqual(value, values[0]))) return [];
    return [
      {
        key: nameOf(path),
        values: reveal ? values : values.map((value) => hide(value, path)),
      },
    ];
  });
  if (json) {
    const byProfile = (values: unknown[]) => new Map(profiles.map((profile, index) => [profile, values[index]]));
    return print(toJson(new Map(rows.map(({ key, values }) => [key, byProfile(values)]))));
  }
  if (rows.length === 0)
    return print(
      profiles.length > 1
        ? printable(`No key differs between ${profiles.join(", ")}.`)
        : named.length > 0
          ? printable(`There is nothing to compare ${profiles[0]} with: name another profile.`)
          : "There is only the default profile.",
    );
  print(
    table(
      ["key", ...profiles.map(printable)],
      rows.map(({ key, values }) => [printable(key), ...values.map(valueCell)]),
    ),
  );
}
