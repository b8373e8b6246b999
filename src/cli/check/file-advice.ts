import { isPasswordKey } from "../../core/convert/key-type";
import type { Issue } from "../../core/issues/error";
import { whereIs } from "../../core/layers/layer";
import type { Result } from "../../core/result/result";
import { isNamedForSops } from "../../core/values/ciphertext";
import { DECIMAL } from "../../core/values/numbers";
import { leavesOf, valueAt } from "../../core/values/tree";

/** Advice that only `check` gives, since looking for it would slow a service's start. */
export function adviceOnFiles({ draft }: Result): Issue[] {
  const advice: Issue[] = [];
  for (const layer of new Set([...draft.layers, ...draft.mappings.all.map(({ layer }) => layer)])) {
    // Keys such as "//" are how people write comments in JSON.
    for (const path of layer.repeatedKeys?.().filter((keys) => !/^(?:\/\/|#|[_$]*comment)/i.test(keys.at(-1)!)) ?? []) {
      const message = "the key is repeated, and only its last value counts";
      advice.push({ code: "advice", message, ...whereIs(layer, path), hint: "keep one of the two" });
    }
  }
  for (const { origin, values, hasEncrypted } of draft.layers) {
    if (hasEncrypted || origin.kind !== "file" || !isNamedForSops(origin.name) || leavesOf(values).length === 0)
      continue;
    const hint =
      "run `sops encrypt --in-place` on it; if it was committed like this, replace the secrets with new ones";
    advice.push({ code: "advice", message: "the file is named for SOPS, but it is not encrypted", origin, hint });
  }
  return advice;
}

/** With no schema, `port: eighty` over a number loads, since a key may take both. Only `check` doubts it. */
export function wordsOverNumbers({ draft, settings }: Result): Issue[] {
  return (settings.schema ? [] : draft.replacements).flatMap(({ layer, path, lower, upper }): Issue[] => {
    if (typeof lower !== "number" || typeof upper !== "string" || draft.layerAt(path) !== layer) return [];
    if (valueAt(draft.values, path) !== upper || layer.variable || draft.isUnknown(path)) return [];
    if (upper === "" || DECIMAL.test(upper) || isPasswordKey(draft, path)) return [];
    const hint = "write a number; if the key takes both, say so in a schema";
    return [{ code: "surprising-value", message: "a word replaces a number", ...draft.where(path), hint }];
  });
}
