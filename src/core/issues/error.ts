import { MAX_ISSUES } from "../basics/limits";
import { maskCredentials } from "../secret-text/credentials";
import { REDACTED } from "../secret-text/names";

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

/**
 * The kinds of problem that stop a load.
 *
 * @example
 * if (error instanceof ConfigError && error.code === "no-config") runSetup();
 */
export type ErrorCode =
  | "no-config"
  | "unreadable"
  | "syntax"
  | "limit"
  | "unsafe-key"
  | "ambiguous"
  | "cycle"
  | "bad-option"
  | "bad-value"
  | "missing"
  | "invalid"
  | "unknown-profile"
  | "bad-mapping"
  | "ignored-file"
  | "unavailable";

/**
 * The kinds of problem that stop a load only under `strict`. `advice` never stops one.
 *
 * @example
 * report(config).warnings.filter(({ code }) => code === "unknown-key");
 */
export type WarningCode =
  "unknown-profile" | "unknown-key" | "bad-mapping" | "surprising-value" | "ignored-file" | "unavailable" | "advice";

/**
 * One problem or warning. No field holds a secret.
 *
 * @example
 * for (const { code, path, message } of error.issues) logger.error({ code, path }, message);
 */
export interface Issue {
  readonly code: ErrorCode | WarningCode;
  /** What is wrong. A warning's message also says where. */
  readonly message: string;
  /** The key, dotted. */
  readonly path?: string;
  readonly origin?: Origin;
  /** What to do about it. */
  readonly hint?: string;
  /** @internal It is advice that `check --strict` fails on: about an old name, or generated files that are stale. */
  readonly failsStrictCheck?: boolean;
  /** @internal It is a warning that `strict` does not make an error. */
  readonly passesStrict?: boolean;
  /** @internal The line breaks in its message are confold's own, and are printed as they are. */
  readonly hasLines?: boolean;
}

/** What was being loaded, for an error's first line, and the directory that its paths are shown from. */
export interface Subject {
  readonly title?: string;
  readonly root?: string;
}

const BRAND = Symbol.for("confold.ConfigError");

/**
 * The only error that confold throws. Its message lists every problem, with where it is and what to do.
 *
 * @example
 * try {
 *   getConfig(import.meta.url);
 * } catch (error) {
 *   if (error instanceof ConfigError) console.error(error.code, error.message);
 * }
 */
export class ConfigError extends Error {
  /** The code of the first issue. */
  declare readonly code: ErrorCode | WarningCode;
  /** Every problem, in the order found. */
  declare readonly issues: readonly Issue[];

  /** A source of your own may throw one, to choose the code and the message. */
  constructor(issues: readonly Issue[]);
  /** @internal */
  constructor(issues: readonly Issue[], subject: Subject);
  constructor(issues: readonly Issue[], subject: Subject = {}) {
    super(render(issues, subject));
    // The build shortens the class's name, and Node prints that name for an uncaught error.
    Object.defineProperty(ConfigError, "name", { value: "ConfigError" });
    this.code = issues[0]?.code ?? "invalid";
    // Not enumerable, so that an uncaught error prints its message and not every issue a second time.
    Object.defineProperty(this, "issues", { value: issues });
  }

  override get name(): string {
    return "ConfigError";
  }

  /** Gives a logger that serialises errors the issues too. */
  toJSON(): Pick<ConfigError, "name" | "code" | "message" | "issues"> {
    return { name: this.name, code: this.code, message: this.message, issues: this.issues };
  }

  /** @internal */
  get [BRAND](): true {
    return true;
  }

  /** @internal Each installed version has its own class, so the test goes by a brand. A subclass gets the usual test. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (!Object.hasOwn(this.prototype, BRAND)) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === "object" && value !== null && BRAND in value;
  }
}

export function fail(code: ErrorCode, message: string, details: Omit<Issue, "code" | "message"> = {}): never {
  throw new ConfigError([{ code, message, ...details }]);
}

/** Runs `action`, and lets the caller add what only it knows to each issue that is thrown. */
export function mapIssues<T>(amend: (issue: Issue) => Issue, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(error.issues.map(amend)) : error;
  }
}

/** Runs `read`, and puts the name of what was being read on its issues. */
export function readingFrom<T>(origin: Origin, read: () => T): T {
  return mapIssues((issue) => withOrigin(issue, origin), read);
}

/** A parser gives an issue a line at most. This adds the name of what it was reading. */
export function withOrigin(issue: Issue, origin: Origin): Issue {
  return issue.origin?.name ? issue : { ...issue, origin: { ...issue.origin, ...origin } };
}

/** Escapes control characters, so that a key or value cannot start a line, move the cursor or reverse text in a log. */
export function printable(text: string): string {
  // eslint-disable-next-line no-control-regex
  return text.replace(/[\0-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g, (sign) =>
    sign === "\n" ? "\\n" : `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** What is wrong, then where, then what to do. */
export function issueLines({ message, path, origin, hint, hasLines }: Issue, root?: string): string[] {
  const where =
    origin && `${path || origin.kind === "env" || origin.kind === "argv" ? "set " : ""}${describeOrigin(origin, root)}`;
  const what = path ? `${path}: ${message}` : message;
  const lines = [...(hasLines ? what.split("\n") : [what]), where, ...(hint?.split("\n") ?? [])];
  return lines.flatMap((line) => (line ? [printable(line)] : []));
}

/** A warning is read on its own, so its message includes the key and the origin. */
export function asWarning(issue: Issue, root?: string): Issue {
  if (issue.hasLines) return issue;
  const [what, where] = issueLines({ ...issue, hint: undefined }, root);
  return { ...issue, message: where ? `${what} (${where})` : what! };
}

export function warningText({ message, hint, hasLines }: Issue): string {
  if (!hint) return message;
  return `${message}${hasLines ? "\n" : "; "}${printable(hint.replaceAll("\n", "; "))}`;
}

function render(issues: readonly Issue[], { title, root }: Subject): string {
  const described = issues.map((issue) => issueLines(issue, root).join("\n    "));
  if (title === undefined && described.length === 1) return described[0]!;
  const count = `${described.length} problem${described.length === 1 ? "" : "s"}`;
  return [`${count} in ${printable(title ?? "the configuration")}`, ...described].join("\n  ");
}

/** Collects the errors and warnings of one load, so that all of them are reported together. */
export class Issues {
  readonly errors: Issue[] = [];
  readonly warnings: Issue[] = [];

  error(issue: Issue): void {
    if (this.errors.length < MAX_ISSUES) this.errors.push(withoutSecrets(issue));
  }

  warn(issue: Issue): void {
    if (this.warnings.length < MAX_ISSUES) this.warnings.push(withoutSecrets(issue));
  }

  /** The dotted keys that have an error already. One message for each is enough. */
  failedKeys(): Set<string | undefined> {
    return new Set(this.errors.map(({ path }) => path));
  }
}

/** A typo can put a secret into a key, as `{ password:abc }` does, and messages name keys. */
function withoutSecrets(issue: Issue): Issue {
  const hidden: string[] = [];
  const hide = (secret: string): string => {
    hidden.push(secret);
    return REDACTED;
  };
  const path = issue.path && maskCredentials(issue.path, hide);
  if (hidden.length === 0) return issue;
  const clean = (text: string): string => hidden.reduce((sofar, secret) => sofar.replaceAll(secret, REDACTED), text);
  const hint = /:\[redacted\]$/.test(path!) ? 'write "key: value", with a space' : issue.hint && clean(issue.hint);
  return { ...issue, path, message: clean(issue.message), hint };
}
