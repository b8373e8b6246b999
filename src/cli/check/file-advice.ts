import type { Issue } from "../../core/issues/error";
import { expandsAt, whereIs } from "../../core/layers/layer";
import type { Result } from "../../core/result/result";
import { isNamedForSops } from "../../core/values/ciphertext";
import { leavesOf, walk } from "../../core/values/tree";

const REFERENCE = /(?<!\$)\$\{(?:self:|[A-Z_][A-Z\d_]*(?:\}|:[-?]))/;

/** Advice that only `check` gives, since looking for it would slow a service's start. */
export function adviceOnFiles({ draft, settings }: Result): Issue[] {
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
  walk(settings.expand ? undefined : draft.values, (value, path) => {
    const layer = typeof value === "string" && REFERENCE.test(value) ? draft.layerAt(path) : undefined;
    if (!expandsAt(layer, path) || layer!.variable) return;
    const hint = 'if confold is to fill it in, set "expand": true under "confold" in package.json';
    advice.push({
      code: "advice",
      message: "${...} is kept as written, since expand is off",
      ...draft.where(path),
      hint,
    });
  });
  return advice;
}
