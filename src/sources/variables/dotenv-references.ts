import { groupBy, type Path } from "../../core/basics/tree";
import type { Context } from "../../core/job/context";
import { variableIn } from "../../core/draft/environment";
import { Mark, type Assignment, type Layer } from "../../core/draft/layer";
import { ConfigError, fail } from "../../core/issues/error";
import { namesSecret } from "../../core/secret-text/names";
import { Evaluator, parseReferences } from "../../core/text/references";

interface Line extends Assignment {
  readonly file: Layer;
  readonly path: Path;
  readonly order: number;
  readonly mark: Mark;
  filled?: string;
}

const KEEP_IT = "if this is no reference, put the value in single quotes, or set expand: false";

/**
 * Fills in the references in the values of `.env` files, from the real variables and then from these files. A value
 * that cannot be filled in stays as it is, and its mark tells why.
 */
export function fillDotenvReferences({ env, settings }: Context, given: readonly Layer[]): Layer[] {
  if (!settings.expand) return [...given];
  const files = given.map((file) => ({ ...file, values: { ...file.values }, marks: file.marks ?? new Mark() }));
  const lines = files
    .flatMap((file) => (file.assignments ?? []).map((assignment) => ({ ...assignment, file })))
    .map((line, order): Line => {
      const { name, value: text, file } = line;
      const mark = file.marks.share(name, file.marks.child(name).inherit());
      return { ...line, path: [name], order, mark: Object.assign(mark, { variable: { name, text } }) };
    });
  const byName = new Map(groupBy(lines, ({ name }) => env.idOf(name)).map((same) => [env.idOf(same[0]!.name), same]));
  const evaluator = new Evaluator();

  /** A later file overrides a name for all files. Within a file, the nearest line above counts, so `V=${V},b` works. */
  function lineFor(name: string, asking: Line): Line | undefined {
    const same = byName.get(env.idOf(name)) ?? [];
    const above = same.findLast(({ order }) => order < asking.order);
    return same.includes(asking) || (above && same.at(-1)!.file === asking.file) ? above : same.at(-1);
  }

  function evaluate(owner: Line, template: string): string {
    const parts = parseReferences(template, "dotenv") ?? fail("syntax", "a ${...} is not closed", { hint: KEEP_IT });
    const madeFrom = new Set<Mark>();
    const pieces = evaluator.evaluate(owner, parts, {
      lookUp(name) {
        const line = variableIn(env.real, name) === undefined ? lineFor(name, owner) : undefined;
        const data = line ? fill(line) : env.get(name);
        if (line?.mark.problem) throw new ConfigError([line.mark.problem]);
        const mark = line?.mark ?? env.markOf(name);
        madeFrom.add(mark);
        return data === undefined ? undefined : { data, mark };
      },
      missing(name, note) {
        // In a password, `${` may be no reference at all, and then the name is a piece of the secret.
        const isShown = name === name.toUpperCase() || !namesSecret(owner.name, owner.value);
        const hint = (isShown && note) || KEEP_IT;
        return fail("missing", `${isShown ? `the variable ${name}` : "a variable in this secret"} is not set`, {
          hint,
        });
      },
    });
    owner.mark.madeFrom = [...owner.mark.madeFrom, ...madeFrom];
    owner.mark.unknown ||= owner.mark.madeFrom.some(({ unknown }) => unknown);
    const texts = pieces.map((piece) => (typeof piece === "string" ? { data: piece.replaceAll("\0", "$") } : piece));
    return evaluator.join(texts, owner.mark);
  }

  function fill(line: Line): string {
    const { template = "", value, mark } = line;
    try {
      return (line.filled ??= template.includes("$") || template.includes("\0") ? evaluate(line, template) : value);
    } catch (error) {
      Object.assign(mark, { problem: (error as ConfigError).issues[0], unknown: true });
      return (line.filled = value);
    }
  }

  for (const line of lines) line.file.values[line.name] = fill(line);
  return files;
}
