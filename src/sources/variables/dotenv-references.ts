import type { Context } from "../../core/context";
import { variableIn } from "../../core/environment/environment";
import type { Doubt, Layer } from "../../core/layers/layer";
import { isSecretVariable } from "../../core/secrets/is-secret";
import { MAX_BYTES, MAX_DEPTH } from "../../core/values/limits";
import { parseReferences, type Part } from "../../core/values/references";

const REFERENCE = /(?<!\$)\$\{[A-Za-z_][\w.]*(?:\}|:[-?])/;

const SHELL_SYNTAX: Doubt = {
  message: "the value has shell syntax such as $NAME, which is kept as written",
  hint: "expand fills in only ${NAME} and ${NAME:-fallback}; to keep the value as it is, put it in single quotes",
};

/**
 * Under `expand`, fills in `${NAME}` in the values of `.env` files, from the real variables and then from these files.
 * A value in single quotes is left alone. One that keeps its reference gets advice, if the configuration uses it.
 */
export function fillDotenvReferences({ env, settings, draft }: Context, files: readonly Layer[]): Layer[] {
  const [filled, secrets] = [new Map<string, string | undefined>(), new Set<string>()];
  const fileOf = (name: string) => files.findLast(({ values }) => Object.hasOwn(values, name));
  const hasReference = (file: Layer, name: string) =>
    !file.isLiteral?.(name) && REFERENCE.test(file.values[name] as string);

  /** `$NAME` of a variable that exists, `${NAME-x}` or `${NAME:+x}`. A password may have any other `$`. */
  function hasShellSyntax(file: Layer, name: string): boolean {
    const text = file.isLiteral?.(name) ? "" : (file.values[name] as string);
    const exists = (other: string): boolean => !!fileOf(other) || env.get(other) !== undefined;
    return (
      /(?<![$\\])\$\{[A-Za-z_]\w*(?::?\+|[-?])/.test(text) ||
      [...text.matchAll(/(?<![$\\])\$([A-Z]\w*)/g)].some(([, other]) => exists(other!))
    );
  }

  function valueOf(name: string, depth: number): string | undefined {
    const file = fileOf(name);
    if (!file || variableIn(env.real, name) !== undefined) return env.get(name);
    return hasReference(file, name) ? fillValue(file, name, depth) : (file.values[name] as string);
  }

  function fillValue(file: Layer, name: string, depth: number): string | undefined {
    if (!filled.has(name)) {
      // A loop finds `undefined` here.
      filled.set(name, undefined);
      const parts = depth < MAX_DEPTH ? parseReferences(file.values[name] as string) : undefined;
      filled.set(name, parts && join(parts, name, depth + 1));
    }
    return filled.get(name);
  }

  function join(parts: readonly Part[], owner: string, depth: number): string | undefined {
    const pieces = parts.map((part) => {
      if (typeof part === "string") return part;
      const { name, operator, rest } = part;
      const value = valueOf(name, depth);
      if (secrets.has(name) || fileOf(name)?.isSecret?.([name]) || isSecretVariable(draft, name, value))
        secrets.add(owner);
      return value || !operator ? value : operator === "-" ? join(rest, owner, depth) : undefined;
    });
    const length = pieces.reduce((sum, piece) => sum + (piece?.length ?? Infinity), 0);
    return length <= MAX_BYTES ? pieces.join("") : undefined;
  }

  return files.map((file) => {
    const names = Object.keys(file.values).filter((name) => fileOf(name) === file && hasReference(file, name));
    const shellLike = new Set(Object.keys(file.values).filter((name) => hasShellSyntax(file, name)));
    if (names.length === 0 && shellLike.size === 0) return file;
    const done = new Map(names.map((name) => [name, settings.expand ? fillValue(file, name, 0) : undefined]));
    const isKept = (name: string): boolean => done.has(name) && done.get(name) === undefined;
    const doubt = settings.expand
      ? {
          message: "a ${...} in the value cannot be filled in, so it is kept as written",
          hint: "set the variable that it names, or put the value in single quotes",
        }
      : {
          message: "a ${...} in the value is kept as written",
          hint: "set expand: true to fill it in, or put the value in single quotes",
        };
    return {
      ...file,
      values: { ...file.values, ...Object.fromEntries([...done].filter(([name]) => !isKept(name))) },
      isLiteral: (name) => !!file.isLiteral?.(name) || done.get(name) !== undefined,
      isSecret: (path) => secrets.has(path[0]!) || !!file.isSecret?.(path),
      doubtAt: (path) => (isKept(path[0]!) ? doubt : shellLike.has(path[0]!) ? SHELL_SYNTAX : file.doubtAt?.(path)),
    };
  });
}
