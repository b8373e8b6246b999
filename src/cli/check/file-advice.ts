import { leavesOf } from "../../core/basics/tree";
import { isPasswordKey } from "../../core/convert/key-type";
import { whereIs } from "../../core/draft/layer";
import type { Issue } from "../../core/issues/error";
import type { Result } from "../../core/result";
import { DECIMAL } from "../../core/text/numbers";
import { repeatedJsonKeys } from "../../formats/json5";
import { readText } from "../../io/disk";
import { isNamedForSops } from "../../sources/files/read-file";

/** Advice that only `check` gives, since looking for it would slow a service's start. */
export function adviceOnFiles({ draft }: Result): Issue[] {
  const advice: Issue[] = [];
  for (const layer of new Set([...draft.layers, ...draft.mappings.all.map(({ layer }) => layer)])) {
    // Keys such as "//" are how people write comments in JSON.
    const isJson =
      layer.origin.kind === "file" && !layer.encrypted && /\.json[c5]?$/i.test(layer.origin.name) && layer.locate;
    const repeated = isJson ? repeatedJsonKeys(readText(layer.origin.name)) : [];
    for (const path of repeated.filter((keys) => !/^(?:\/\/|#|[_$]*comment)/i.test(keys.at(-1)!))) {
      const message = "the key is repeated, and only its last value counts";
      advice.push({ code: "advice", message, ...whereIs(layer, path), hint: "keep one of the two" });
    }
  }
  for (const { origin, values, encrypted } of draft.layers) {
    if (encrypted || origin.kind !== "file" || !isNamedForSops(origin.name) || leavesOf(values).length === 0) continue;
    const hint =
      "run `sops encrypt --in-place` on it; if it was committed like this, replace the secrets with new ones";
    advice.push({ code: "advice", message: "the file is named for SOPS, but it is not encrypted", origin, hint });
  }
  return advice;
}

/** With no schema, `port: eighty` over a number loads, since a key may take both. Only `check` doubts it. */
export function wordsOverNumbers({ draft, settings }: Result): Issue[] {
  return (settings.schema ? [] : draft.root.leaves()).flatMap(({ layer, path, data, written, overrode }): Issue[] => {
    if (typeof overrode?.data !== "number" || typeof data !== "string" || data !== written) return [];
    if (layer.variable || draft.isUnknown(path) || data === "" || DECIMAL.test(data) || isPasswordKey(draft, path))
      return [];
    const hint = "write a number; if the key takes both, say so in a schema";
    return [{ code: "surprising-value", message: "a word replaces a number", ...draft.where(path), hint }];
  });
}
