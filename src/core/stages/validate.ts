import { checkBooleanString } from "../advice/replacements";
import type { StageContext } from "../context";
import { emptyVariableAt } from "../convert/key-type";
import type { DraftView, Entry } from "../layers/draft";
import type { Layer } from "../layers/layer";
import type { Verdict } from "../schema/standard-schema";
import { isSecretInput } from "../secrets/is-secret";
import { runTask, type MaybePromise, type Task } from "../task";
import { findFalseStrings } from "../validation/boolean-strings";
import { checkDroppedKeys } from "../validation/dropped-keys";
import { outputOf } from "../validation/output-secrets";
import { conversionRetries, failuresOf, unknownBaseKeys, type Retries } from "../validation/retry-conversions";
import { runSchema } from "../validation/run-schema";
import { reportSchemaIssues } from "../validation/schema-errors";
import { checkedCopy, copy } from "../values/copy";
import { BYTES_PER, sizeOf } from "../values/memory-budget";
import { isBlank, valueAt, type Path, type Tree } from "../values/tree";

/** Each level of an array inside a string may need a few rounds of its own. */
const MAX_ROUNDS = 40;

/** Runs the schema. Its output becomes the result, and its issues become errors. */
export function validate(context: StageContext): MaybePromise<readonly Layer[] | void> {
  return runTask(validation(context));
}

function* validation(context: StageContext): Task<readonly Layer[] | void> {
  const { draft } = context;
  draft.memory.reserve(sizeOf(draft.values, BYTES_PER.validatedValue));
  const secrets = new Set<string>();
  /** A base's keys that a strict object has rejected. The schema does not get them again. */
  const withheld: Path[] = [];
  const run = (input: Tree): Task<Verdict> => {
    for (const path of withheld) delete (valueAt(input, path.slice(0, -1)) as Tree | undefined)?.[path.at(-1)!];
    return runSchema(context, input, secrets);
  };
  let retries: Retries | undefined;
  let verdict = yield* run(copy(draft.values));
  draft.memory.reserve((verdict.issues?.length ?? 0) * BYTES_PER.issue);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    if (verdict.issues) {
      const failures = Array.from(verdict.issues).flatMap((issue) => failuresOf(issue));
      const unset = failures.flatMap(({ path }) => unsetVariableAt(draft, path) ?? []);
      if (unset.length > 0) return unset;
      const unknown = Array.from(verdict.issues).flatMap((issue) => unknownBaseKeys(draft, issue));
      for (const path of unknown) withheld.push(path);
      if (unknown.length === 0 && !(retries ??= conversionRetries(context)).afterFailure(failures)) break;
    } else {
      const { asTrue, asString } = findFalseStrings(context, verdict.value);
      for (const path of asString) checkBooleanString(context, path);
      if (asTrue.length === 0 || !(retries ??= conversionRetries(context)).afterSuccess(asTrue)) break;
    }
    verdict = yield* run(copy(draft.values));
  }
  if (verdict.issues) {
    const issues = verdict.issues.length > 0 ? Array.from(verdict.issues) : [{ message: "the schema rejected it" }];
    reportSchemaIssues(context, issues, secrets);
  } else draft.output = outputOf(context, checkedCopy(verdict.value, { keepUndefined: true }), secrets);

  yield* checkDroppedKeys(context, run);
}

/** An empty variable that the schema rejects counts as unset. But that must not bring back a file's password. */
function unsetVariableAt(draft: DraftView, path: Path): Layer | undefined {
  const empty = emptyVariableAt(draft, path);
  const isInFile = ({ layer, value }: Entry): boolean => layer.origin.kind === "file" && !isBlank(value);
  return empty && isSecretInput(draft, path, "") && draft.history(path).some(isInFile) ? undefined : empty;
}
