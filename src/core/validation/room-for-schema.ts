// A schema's library collects all its issues before it returns, and one value can have many: `{}` has one for each
// required key. So a large input is first validated in part, to see whether the whole will fit in memory.
import type { Context } from "../context";
import type { Shape } from "../schema/shape";
import { issuePath, type LibraryIssue } from "../schema/standard-schema";
import type { Task } from "../task";
import { checkedCopy, copy } from "../values/copy";
import { failForMemory, sizeOf } from "../values/memory-budget";
import { isContainer, isObject, valueAt, type Tree } from "../values/tree";
import { failuresOf } from "./retry-conversions";
import { runSchemaDirectly } from "./run-schema";

/**
 * Measured: the bytes that each takes until the schema's last run. Unlike `BYTES_PER`, these have no margin, because
 * a load can still succeed after its strings have failed once and been converted.
 */
const BYTES = { issue: 780, unionMember: 660, keyInPath: 30, conversion: 580, missingKey: 200, outputValue: 16 };
/** Enough for several issues at one place. */
const MOST_BYTES_PER_PLACE = 6000;
const CHOICES_PER_PLACE = 50;
const PLACES_IN_SAMPLE = 10_000;
/** Its multiples spread evenly between 0 and 1, so the sample does not follow a pattern in the data. */
const GOLDEN_RATIO = 0.618034;

/** Ends the load with a `limit` error if running the schema would fill the heap. */
export function* checkRoomForSchema(context: Context): Task<void> {
  const { values, outline } = context.draft;
  const places = placesIn(values, outline);
  if (places < 2 * PLACES_IN_SAMPLE) return;
  const room = (context.platform.heapCapacity?.() ?? Infinity) - sizeOf(values);
  if (places * MOST_BYTES_PER_PLACE < room) return;
  const sample = sampleOf(values, outline, places);
  const scale = places / placesIn(sample, outline);
  let bytes: number;
  try {
    const verdict = yield* runSchemaDirectly(context, sample, { secrets: new Set(), withheld: [] });
    bytes = verdict.issues ? bytesOfIssues(verdict.issues, sample) : bytesOfOutput(checkedCopy(verdict.value));
  } catch {
    // The user's own code may need the parts that were left out.
    return;
  }
  if (bytes * scale > room) failForMemory();
}

function bytesOfIssues(issues: readonly LibraryIssue[], input: Tree): number {
  let bytes = 0;
  for (const issue of issues) {
    // A refinement may have failed only because parts were left out.
    if (issue.code === "custom") continue;
    const failures = failuresOf(issue);
    bytes += BYTES.issue + (failures.length - 1) * BYTES.unionMember;
    for (const { path } of failures) bytes += path.length * BYTES.keyInPath;
    const value = valueAt(input, issuePath(issue));
    bytes += typeof value === "string" ? BYTES.conversion : value === undefined ? BYTES.missingKey : 0;
    // zod repeats all the choices of an enum in each message, and the error has three copies of that.
    if (issue.values ?? issue.options) bytes += 4 * String(issue.message).length;
  }
  return bytes;
}

/** Defaults can make the output much larger than the input. */
function bytesOfOutput(output: unknown): number {
  return isContainer(output) ? sizeOf(output, BYTES.outputValue) : 0;
}

/** Counts where an issue can arise: at each value, for each member of its union, and at each key that is absent. */
function placesIn(value: unknown, shape: Shape | undefined): number {
  // The message of a long enum is as large as several issues.
  let places = shape ? (shape.options.length || 1) + Math.floor(shape.choices.length / CHOICES_PER_PLACE) : 1;
  if (!isContainer(value)) return places;
  if (isObject(value)) for (const key of shape?.keys ?? []) if (!Object.hasOwn(value, key)) places++;
  for (const key of Object.keys(value)) places += placesIn(value[key], shape?.child(key));
  return places;
}

/** A copy that has only a share of the items of each large array, and of the entries of each large record. */
function sampleOf(values: Tree, outline: Shape | undefined, places: number): Tree {
  let seen = 0;

  function thin(container: Tree, shape: Shape | undefined): unknown {
    const named = new Set(shape?.keys);
    // The items of a tuple must keep their places.
    const isTuple = shape?.options.some(({ prefixItems }) => prefixItems?.length === container.length);
    const entries: [string, unknown][] = [];
    for (const key of Object.keys(container)) {
      const [value, inner] = [container[key], shape?.child(key)];
      if (isContainer(value) && placesIn(value, inner) > PLACES_IN_SAMPLE) entries.push([key, thin(value, inner)]);
      else if (isTuple || named.has(key) || (seen++ * GOLDEN_RATIO) % 1 < PLACES_IN_SAMPLE / places)
        entries.push([key, copy(value)]);
    }
    return Array.isArray(container) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
  }

  return thin(values, outline) as Tree;
}
