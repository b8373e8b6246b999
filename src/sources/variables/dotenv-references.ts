import type { Context } from "../../core/context";
import { variableIn } from "../../core/environment/environment";
import { ConfigError, fail, type Issue } from "../../core/issues/error";
import type { Assignment, Layer } from "../../core/layers/layer";
import { isSecretVariable } from "../../core/secrets/is-secret";
import { groupBy } from "../../core/values/group-by";
import { MAX_BYTES, MAX_DEPTH } from "../../core/values/limits";
import { outcomeOf, parseReferences, type Part } from "../../core/values/references";

interface Line extends Assignment {
  readonly file: Layer;
  readonly order: number;
  filled?: string | Issue;
  secret?: boolean;
}

const KEEP_IT = "if this is no reference, put the value in single quotes, or set expand: false";

/**
 * Fills in the references in the values of `.env` files, from the real variables and then from these files. A value
 * that cannot be filled in stays as it is, and its file tells why.
 */
export function fillDotenvReferences({ env, settings, draft }: Context, files: readonly Layer[]): Layer[] {
  if (!settings.expand) return [...files];
  const lines = files
    .flatMap((file) => (file.assignments ?? []).map((assignment) => ({ ...assignment, file })))
    .map((line, order): Line => ({ ...line, order }));
  const byName = new Map(groupBy(lines, ({ name }) => name).map((same) => [same[0]!.name, same]));
  const inProgress = new Set<Line>();
  let made = 0;

  /** A later file overrides a name for all files. Within a file, the nearest line above counts, so `V=${V},b` works. */
  function lineFor(name: string, asking: Line): Line | undefined {
    const [same, last] = [byName.get(name) ?? [], byName.get(name)?.at(-1)];
    const above = same.findLast(({ order }) => order < asking.order);
    if (name === asking.name) return above;
    return above && last!.file === asking.file ? above : last;
  }

  function fill(line: Line): string {
    line.secret ||= line.file.isSecret?.([line.name]);
    if (!line.template?.includes("$") && !line.template?.includes("\0")) return line.value;
    if (line.filled === undefined) {
      if (inProgress.has(line)) fail("cycle", "the value refers to itself", { hint: KEEP_IT });
      if (inProgress.size >= MAX_DEPTH) fail("limit", `references are nested more than ${MAX_DEPTH} deep`);
      inProgress.add(line);
      try {
        const parts = parseReferences(line.template, "dotenv");
        line.filled = join(parts ?? fail("syntax", "a ${...} is not closed", { hint: KEEP_IT }), line);
      } catch (error) {
        line.filled = (error as ConfigError).issues[0]!;
      }
      inProgress.delete(line);
    }
    if (typeof line.filled !== "string") throw new ConfigError([line.filled]);
    return line.filled;
  }

  function join(parts: readonly Part[], owner: Line): string {
    const pieces = parts.map((part) => {
      if (typeof part === "string") return part.replaceAll("\0", "$");
      const { name } = part;
      const line = variableIn(env.real, name) === undefined ? lineFor(name, owner) : undefined;
      const value = line ? fill(line) : env.get(name);
      owner.secret ||= line?.secret || isSecretVariable(draft, name, value);
      const outcome = outcomeOf(part, value);
      if (outcome === "missing") {
        // In a password, `${` may be no reference at all, and then the name is a piece of the secret.
        const isShown = name === name.toUpperCase() || !isSecretVariable(draft, owner.name, owner.value);
        const note = part.rest.filter((piece) => typeof piece === "string").join("");
        fail("missing", `${isShown ? `the variable ${name}` : "a variable in this secret"} is not set`, {
          hint: (isShown && note) || KEEP_IT,
        });
      }
      return outcome === "value" ? value! : join(outcome, owner);
    });
    made += pieces.reduce((sum, { length }) => sum + length, 0);
    return made > MAX_BYTES ? fail("limit", "expansion makes more than 4 MiB of strings") : pieces.join("");
  }

  return files.map((file) => {
    const own = new Map(lines.filter((line) => line.file === file).map((line) => [line.name, line]));
    const values = { ...file.values };
    for (const [name, line] of own) {
      try {
        values[name] = fill(line);
      } catch {
        // The line has kept its problem.
      }
    }
    return {
      ...file,
      values,
      isSecret: (path) => !!own.get(path[0]!)?.secret || !!file.isSecret?.(path),
      problemOf: (name) => [own.get(name)?.filled].find((filled) => typeof filled === "object"),
    };
  });
}
