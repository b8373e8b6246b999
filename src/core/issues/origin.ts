/**
 * Where a value was set.
 *
 * @example
 * explain(config, "db.host")?.origin; // { kind: "file", name: "/srv/app/config/default.yml", line: 2, column: 3 }
 */
export interface Origin {
  readonly kind: "file" | "env" | "argv" | "code" | "schema" | "remote";
  /** A file's absolute path, a variable, a flag, or the name of a source. */
  readonly name: string;
  /** Of the key, from 1. */
  readonly line?: number;
  /** Of the key, from 1. */
  readonly column?: number;
}

/** The origin of a variable that a `.env` file sets. The public fields name the file; messages name both. */
export function variableInFile(origin: Origin, variable: string): Origin {
  return Object.defineProperty({ ...origin }, "variable", { value: variable });
}

/** Shortens the path of a file inside the package. */
export function shortPath(file: string, root?: string): string {
  const inside = root && file.startsWith(root) && /[\\/]/.test(file.charAt(root.length));
  return inside ? file.slice(root.length + 1) : file;
}

/** The shortest form: `config/default.yml:2:3`, `DB_HOST`, `--debug`. */
export function originLabel({ kind, name, line, column }: Origin, root?: string): string {
  const place = [line, column].filter((part) => part !== undefined);
  return [kind === "file" ? shortPath(name, root) : name, ...place].join(":");
}

/** Completes a sentence: "set" is followed by "in config/default.yml:2:3" or "by the variable DB_HOST". */
export function describeOrigin(origin: Origin & { variable?: string }, root?: string): string {
  const label = originLabel(origin, root);
  if (origin.variable) return `by the variable ${origin.variable} (${label})`;
  if (origin.kind === "env") return `by the variable ${label}`;
  if (origin.kind === "argv") return `by the flag ${label}`;
  return origin.kind === "schema" ? "by the schema" : `in ${label}`;
}
