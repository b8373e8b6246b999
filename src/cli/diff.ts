import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { printable } from "../core/issues/error";
import type { DraftView } from "../core/layers/draft";
import { redactAt } from "../core/secrets/redact";
import { copy } from "../core/values/copy";
import { groupBy } from "../core/values/group-by";
import { isObject, leavesOf, valueAt, walk, type Path, type Tree } from "../core/values/tree";
import { inTreeOrder } from "./keys";
import { asData, inline, toJson } from "./literals";
import { allProfiles, checkProfileNames, loadCommitted } from "./load";
import { openProject } from "./project";
import { table } from "./table";
import { print } from "./terminal";

export async function diff(
  named: readonly string[],
  { json, reveal }: { readonly json?: boolean; readonly reveal?: boolean },
): Promise<void> {
  const project = await openProject();
  await checkProfileNames(
    project,
    named.flatMap((name) => name.split(",")),
  );
  const profiles =
    named.length === 0 ? await allProfiles(project) : [...new Set(named.length === 1 ? ["default", ...named] : named)];
  const loads = await Promise.all(profiles.map((profile) => loadCommitted(project, profile)));
  // Where a schema still waits for variables or encrypted values, all are compared by their input.
  const hasOutput = loads.every(({ draft }) => draft.output && !draft.layers.some((layer) => layer.isUnknown));
  const configs = loads.map(({ config, draft }) => asData(hasOutput ? config : withEncryptedNamed(draft)));
  const paths = inTreeOrder(configs.flatMap((config) => leavesOf(config).map(([path]) => path)));
  const hide = (value: unknown, path: Path) => loads.reduce((shown, { draft }) => redactAt(draft, shown, path), value);

  const rivals = groupBy(paths, (path) => path.join("."))
    .filter(({ length }) => length > 1)
    .flat();
  const rows = paths.flatMap((path) => {
    const values = configs.map((config) => valueAt(config, path));
    // The keys of a map have rows of their own.
    if (values.every(isObject) || values.every((value) => isDeepStrictEqual(value, values[0]))) return [];
    return [
      {
        key: rivals.includes(path) ? JSON.stringify(path) : path.join("."),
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
      rows.map(({ key, values }) => [printable(key), ...values.map(cell)]),
    ),
  );
}

/** Nothing shows whether two files have encrypted the same value, so they count as different. */
function withEncryptedNamed(draft: DraftView): Tree {
  const values = copy(draft.values);
  walk(draft.values, (_, path) => {
    const source = draft.sourceOf(path);
    const layer = draft.layerAt(source);
    if (layer?.isUnknown?.(source))
      (valueAt(values, path.slice(0, -1)) as Tree)[path.at(-1)!] = `[encrypted in ${basename(layer.origin.name)}]`;
  });
  return values;
}

function cell(value: unknown): string {
  if (value === undefined) return "-";
  return isObject(value) && Object.keys(value).length > 0
    ? "{...}"
    : inline(value).replaceAll('"[redacted]"', "[redacted]");
}
