import { MAX_ISSUES } from "../basics/limits";
import { isBlank, isContainer, pathId, prefixesOf, valueAt, type Path } from "../basics/tree";
import { filledInHint } from "../typing/convert";
import type { Context } from "../job/context";
import { setVariableHint, type Mapping } from "../draft/mappings";
import { describeOrigin, type Issue } from "../issues/error";
import { closestAmong, didYouMean } from "../issues/suggestions";
import { variableName } from "../keys/key-index";
import type { Shape } from "../schema/shape";
import { issuePath, type LibraryIssue } from "../schema/standard-schema";
import { isSecretAt } from "../secret-values/is-secret";
import { redactAt } from "../secret-values/redact";
import { messageScrubber, secretsIn, secretsOf } from "../secret-values/scrub";
import { describeValue } from "../text/from-string";

const QUOTED_INPUT =
  /[,:]? (?:but )?(?:received|got):? (?!(?:string|number|boolean|object|array|null|undefined)$).*| \(was .*/is;

/** Turns a schema's issues into errors that name the key, its origin and its variable, and hold no secret. */
export function reportSchemaIssues(
  context: Context,
  given: readonly LibraryIssue[],
  secrets: ReadonlySet<string>,
): void {
  const { draft, root, settings } = context;
  const issues = given.length > 0 ? Array.from(given) : [{ message: "the schema rejected it" }];
  const failed = context.issues.failedKeys();
  const mappings = mappingsByPrefix(draft.mappings.all);
  let scrubAll: ((message: string) => string) | undefined;

  /** Whether the value will be supplied at run time, or all that is needed to make this missing object. */
  function isSuppliedLater(path: Path, shape: Shape | undefined): boolean {
    if (draft.isUnknown(path)) return true;
    const beneath = isBlank(valueAt(draft.values, path)) && mappings.get(pathId(path));
    if (!beneath || !beneath.some((mapping) => draft.isUnknown(mapping.path))) return false;
    return (
      !shape || shape.keys.every((key) => !shape.requires(key) || isSuppliedLater([...path, key], shape.child(key)))
    );
  }

  function howToSet(path: Path, shape: Shape | undefined): string {
    const mapped = mappings.get(pathId(path))?.map((mapping) => setVariableHint(mapping, settings.pathsFrom ?? root));
    const keys = shape?.keys.filter((key) => shape.requires(key)) ?? [];
    const needs = keys.length > 0 ? [`it needs the keys ${keys.join(", ")}`] : [];
    const paths = keys.length > 0 ? keys.map((key) => [...path, key]) : [path];
    const prefixed =
      settings.envPrefix && paths.map((inner) => `set the variable ${variableName(inner, settings.envPrefix)}`);
    return [...needs, ...(mapped ?? (prefixed || ["add it to a configuration file"]))].join("\n");
  }

  function missing(path: Path, shape: Shape | undefined): Issue {
    const issue: Issue = { code: "missing", message: "no value", path: path.join("."), hint: howToSet(path, shape) };
    const blank = draft.at(path);
    if (!blank) return issue;
    if (!blank.variables)
      return { ...issue, message: `no value: it is null ${describeOrigin(blank.where.origin, root)}` };
    return { ...issue, message: "no value: the reference came out empty", ...blank.where, hint: filledInHint(blank) };
  }

  function toError(message: string, path: Path, isBuiltIn = true): Issue[] {
    if (prefixesOf(path).some((prefix) => failed.has(prefix.join(".")))) return [];
    const value = valueAt(draft.values, path);
    const shape = draft.exactShape?.at(path, draft.values);
    if (isSuppliedLater(path, shape)) return [];
    if (value === undefined) return [missing(path, shape)];
    const secret = isSecretAt(draft, path, value) || secrets.has(value as string);
    const where = path.length > 0 ? draft.where(path) : {};
    const text = safeMessage(message, path, { isBuiltIn, secret });
    return [{ code: "invalid", message: text, ...where, hint: hintFor(path, shape, secret) }];
  }

  /** The library's message without secrets, and with the value if that may be shown. */
  function safeMessage(message: string, path: Path, { isBuiltIn, secret }: Record<string, boolean>): string {
    const value = valueAt(draft.values, path);
    const scrub = isBuiltIn ? scrubberForValue(path) : (scrubAll ??= messageScrubber(secretsOf(context), secrets));
    // A library may shorten or reformat what it quotes, so the quotation is cut as well as scrubbed.
    const mayQuoteSecret = secret || isContainer(value) || redactAt(draft, value, path) !== value;
    const words = scrub(mayQuoteSecret ? message.replace(QUOTED_INPUT, "") : message);
    const isComplete = secret || isContainer(value) || QUOTED_INPUT.test(words) || words.endsWith(` ${String(value)}`);
    return isComplete ? words : `${words}, ${describeValue(value, false)}`;
  }

  /** A library's own message quotes only this value. If one of its words were masked, that would show another secret. */
  function scrubberForValue(path: Path): (message: string) => string {
    const value = valueAt(draft.values, path) as string;
    return messageScrubber(secretsIn(draft, draft.root.at(path)!.all()), secrets.has(value) ? [value] : []);
  }

  function hintFor(path: Path, shape: Shape | undefined, secret: boolean): string | undefined {
    const value = valueAt(draft.values, path);
    const isMapped = mappings.get(pathId(path))?.some((mapping) => mapping.path.length === path.length);
    if (isBlank(value) && isMapped && !draft.layerAt(path)?.variable) return howToSet(path, shape);
    const closest = typeof value === "string" && !secret && shape ? closestAmong(shape.choices)(value) : undefined;
    return [filledInHint(draft.at(path)), didYouMean(closest)].filter(Boolean).join("\n") || undefined;
  }

  function errorsFor(issue: LibraryIssue): Issue[] {
    const path = issuePath(issue);
    if (issue.code !== "unrecognized_keys" || !issue.keys)
      return toError(String(issue.message), path, isBuiltInIssue(issue));
    const closest = closestAmong(draft.exactShape?.at(path, draft.values).keys ?? []);
    const message = "the schema has no such key";
    return issue.keys.flatMap((key) =>
      toError("", [...path, key]).map((error) => ({ ...error, message, hint: didYouMean(closest(key)) })),
    );
  }

  for (const issue of issues) {
    if (context.issues.errors.length >= MAX_ISSUES) return;
    for (const error of errorsFor(issue)) context.issues.error(error);
  }
}

/** For each path, the mappings at or beneath it. */
function mappingsByPrefix(mappings: readonly Mapping[]): Map<string, Mapping[]> {
  const index = new Map<string, Mapping[]>();
  for (const mapping of mappings.filter(({ names }) => names.length > 0)) {
    for (const id of prefixesOf(mapping.path).map(pathId)) if (!index.get(id)?.push(mapping)) index.set(id, [mapping]);
  }
  return index;
}

/** zod and arktype give their own issues a code, and valibot a kind. A message from the user's code may quote anything. */
function isBuiltInIssue({ code, kind }: LibraryIssue): boolean {
  return kind === undefined ? code !== undefined && !/custom|predicate/.test(code) : kind === "schema";
}
