import type { StageContext } from "../context";
import { ConfigError, fail } from "../issues/error";
import type { Layer } from "../layers/layer";
import type { Write } from "../layers/write-log";
import { derivedSecrecy, inputsAt, type SecrecyTest } from "../secrets/derived";
import { isSecret, isSecretAt } from "../secrets/is-secret";
import { describeThrown } from "../secrets/scrub";
import { checkedCopy, copy } from "../values/copy";
import { isEqual } from "../values/is-equal";
import { childOf, isObject, leavesOf, pathId, prefixesOf, valueAt, type Path, type Tree } from "../values/tree";

/**
 * Merges a layer with the user's `merge` function, and works out where each value of its result came from.
 * A value that neither side has at that key gets the position of the key, and is secret if it may come from a secret.
 */
export function addWithCustomMerge(context: StageContext, layer: Layer): void {
  const { draft } = context;
  const merged = callMerge(context, layer.values);
  const corrections: Write[] = [];
  const tests = new Map<string, SecrecyTest>();

  /** What the function had to make this value from: both sides' values at the nearest key that either has. */
  function secrecyTestFor(path: Path): SecrecyTest {
    const exists = (prefix: Path) => (valueAt(draft.values, prefix) ?? valueAt(layer.values, prefix)) !== undefined;
    const scope = prefixesOf(path).findLast(exists) ?? [];
    if (!tests.has(pathId(scope))) {
      const lower = inputsAt(draft.values, scope, (at, value) => isSecretAt(draft, at, value));
      const upper = inputsAt(layer.values, scope, (at, value) => isSecret(draft, at, value, layer));
      tests.set(pathId(scope), derivedSecrecy([...lower, ...upper]));
    }
    return tests.get(pathId(scope))!;
  }

  for (const [path, value] of leavesOf(merged)) {
    if (isEqual(value, valueAt(layer.values, path))) continue;
    const kept = isEqual(value, valueAt(draft.values, path)) ? draft.writeAt(path) : undefined;
    if (kept && !sets(layer.values, path)) continue;
    const write = { layer: kept?.layer ?? layer, opaque: kept ? kept.opaque : true, path, value };
    corrections.push(write);
    for (const { path: at, value: item } of inputsAt(merged, path, () => false)) {
      // An array item that the function left in its place is still the lower layer's.
      const lower = item === valueAt(draft.values, at) ? draft.writeAt(at) : undefined;
      const secret = lower ? isSecretAt(draft, at, item) : secrecyTestFor(path)(item);
      if (lower) corrections.push({ layer: lower.layer, opaque: lower.opaque, path: at, value: item, secret });
      else if (secret) corrections.push({ ...write, path: at, value: item, secret });
    }
  }
  draft.addMerged(layer, merged, corrections);
}

/** Whether the usual rule would replace the value at `path` with something from `upper`. */
function sets(upper: Tree, path: Path): boolean {
  return path.reduce<unknown>((value, key) => (isObject(value) ? childOf(value, key) : value), upper) !== undefined;
}

function callMerge(context: StageContext, upper: Tree): Tree {
  let merged: unknown;
  try {
    // The function gets copies, since many merge functions write to their first argument.
    merged = context.settings.merge!(copy(context.draft.values), copy(upper));
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    fail("bad-option", `the merge function threw: ${describeThrown(context, error)}`);
  }
  return isObject(merged) ? checkedCopy(merged) : fail("bad-option", "the merge function must return a plain object");
}
