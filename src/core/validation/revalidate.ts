import type { StageContext } from "../context";
import { emptyVariableAt } from "../convert/key-type";
import type { DraftView, Entry } from "../layers/draft";
import type { Layer } from "../layers/layer";
import type { Verdict } from "../schema/standard-schema";
import { loadsAsSecret } from "../secrets/is-secret";
import type { Task } from "../task";
import { copy } from "../values/copy";
import { BYTES_PER } from "../values/memory-budget";
import { isBlank, type Path } from "../values/tree";
import { findFalseStrings } from "./boolean-strings";
import { conversionRetries, failuresOf, unknownBaseKeys } from "./retry-conversions";
import { checkRoomForSchema } from "./room-for-schema";
import { runSchema, type Validation } from "./run-schema";

/** Each level of an array inside a string may need a few rounds of its own. */
const MAX_ROUNDS = 40;

/**
 * Corrects the draft and runs the schema again, until no correction is left. It gives the last verdict, or else the
 * layers of empty variables that count as unset.
 */
export function* revalidate(
  context: StageContext,
  first: Verdict,
  state: Validation,
): Task<{ verdict: Verdict } | { unset: Layer[] }> {
  const { draft } = context;
  const retries = conversionRetries(context);
  let verdict = first;
  draft.memory.reserve((verdict.issues?.length ?? 0) * BYTES_PER.issue);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    if (verdict.issues) {
      const failures = Array.from(verdict.issues).flatMap((issue) => failuresOf(issue));
      const unset = failures.flatMap(({ path }) => unsetVariableAt(draft, path) ?? []);
      if (unset.length > 0) return { unset };
      const unknown = Array.from(verdict.issues).flatMap((issue) => unknownBaseKeys(draft, issue));
      for (const path of unknown) state.withheld.push(path);
      if (unknown.length === 0 && !retries.afterFailure(failures)) break;
    } else if (!retries.afterSuccess(findFalseStrings(context, verdict.value))) break;
    // A conversion may have made a long array out of one string.
    yield* checkRoomForSchema(context);
    verdict = yield* runSchema(context, copy(draft.values), state);
  }
  return { verdict };
}

/** An empty variable that the schema rejects counts as unset. But that must not bring back a file's password. */
function unsetVariableAt(draft: DraftView, path: Path): Layer | undefined {
  const empty = emptyVariableAt(draft, path);
  const isInFile = ({ layer, value }: Entry): boolean => layer.origin.kind === "file" && !isBlank(value);
  const isSecret = empty && (empty.secret || loadsAsSecret(draft, path, "", empty.variable));
  return isSecret && draft.history(path).some(isInFile) ? undefined : empty;
}
