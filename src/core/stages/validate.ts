import type { StageContext } from "../context";
import { emptyVariableAt } from "../convert/key-type";
import type { Layer } from "../layers/layer";
import type { Verdict } from "../schema/standard-schema";
import { runTask, type MaybePromise, type Task } from "../task";
import { checkDroppedKeys } from "../validation/dropped-keys";
import { outputOf } from "../validation/output-secrets";
import { conversionRetries, failuresOf, isTypeUnknown } from "../validation/retry-conversions";
import { runSchema } from "../validation/run-schema";
import { reportSchemaIssues } from "../validation/schema-errors";
import { checkedCopy, copy } from "../values/copy";
import { BYTES_PER, sizeOf } from "../values/memory-budget";
import type { Tree } from "../values/tree";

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
  const run = (input: Tree): Task<Verdict> => runSchema(context, input, secrets);
  const retry = conversionRetries(context);
  let verdict = yield* run(copy(draft.values));
  draft.memory.reserve((verdict.issues?.length ?? 0) * BYTES_PER.issue);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const failures = verdict.issues ? Array.from(verdict.issues).flatMap((issue) => failuresOf(issue)) : [];
    const unset = failures.flatMap(({ path }) => (isTypeUnknown(draft, path) && emptyVariableAt(draft, path)) || []);
    if (unset.length > 0) return unset;
    if (!(verdict.issues ? retry.afterFailure(failures) : retry.afterSuccess(verdict.value))) break;
    verdict = yield* run(copy(draft.values));
  }
  if (verdict.issues) {
    const issues = verdict.issues.length > 0 ? Array.from(verdict.issues) : [{ message: "the schema rejected it" }];
    reportSchemaIssues(context, issues, secrets);
  } else draft.output = outputOf(context, checkedCopy(verdict.value, { keepUndefined: true }), secrets);
  yield* checkDroppedKeys(context, run);
}
