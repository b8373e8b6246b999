import type { StageContext } from "../context";
import type { Layer } from "../layers/layer";
import { runTask, type MaybePromise, type Task } from "../task";
import { findFalseStrings } from "../validation/boolean-strings";
import { findDroppedKeys } from "../validation/dropped-keys";
import { outputOf } from "../validation/output-secrets";
import { revalidate } from "../validation/revalidate";
import { checkRoomForSchema } from "../validation/room-for-schema";
import { runSchema, type Validation } from "../validation/run-schema";
import { reportSchemaIssues } from "../validation/schema-errors";
import { warnOfDroppedKeys } from "../validation/unknown-keys";
import { checkedCopy, copy } from "../values/copy";
import { BYTES_PER, sizeOf } from "../values/memory-budget";

/** So few values fit in memory even if each has a hundred issues. */
const FEW_VALUES = 4000;

/** Runs the schema. Its output becomes the result, and its issues become errors. */
export function validate(context: StageContext): MaybePromise<readonly Layer[] | void> {
  return runTask(validation(context));
}

function* validation(context: StageContext): Task<readonly Layer[] | void> {
  const { draft } = context;
  const size = sizeOf(draft.values, BYTES_PER.validatedValue);
  draft.memory.reserve(size);
  if (size > FEW_VALUES * BYTES_PER.validatedValue) yield* checkRoomForSchema(context);
  const state: Validation = { secrets: new Set(), withheld: [] };
  let verdict = yield* runSchema(context, copy(draft.values), state);
  if (verdict.issues || findFalseStrings(context, verdict.value).length > 0) {
    const outcome = yield* revalidate(context, verdict, state);
    if ("unset" in outcome) return outcome.unset;
    verdict = outcome.verdict;
  }
  if (verdict.issues) reportSchemaIssues(context, verdict.issues, state.secrets);
  else draft.output = outputOf(context, checkedCopy(verdict.value, { keepUndefined: true }), state.secrets);
  const dropped = findDroppedKeys(context);
  if (dropped.length > 0) yield* warnOfDroppedKeys(context, dropped, state);
}
