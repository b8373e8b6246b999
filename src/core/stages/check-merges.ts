import type { Context } from "../context";
import { whereIs } from "../layers/layer";
import { isObject } from "../values/tree";

/** Warns where a layer replaced a whole object, and probably meant to set one of its keys. */
export function checkMerges({ draft, settings, issues }: Context): void {
  for (const { layer, path, lower, upper } of draft.replacements) {
    const warn = (message: string, hint: string, at = path): void =>
      issues.warn({ code: "surprising-value", message, ...whereIs(layer, at), hint });
    if (typeof lower === "string") {
      const setsInside = settings.expand && lower.startsWith("${") && layer.at && layer.at.length > path.length;
      if (setsInside)
        warn("this key replaces a ${...} that stood for the whole object", "write the object out", layer.at);
    } else if (typeof lower !== "object" || !isObject(lower)) continue;
    else if (upper === null && Object.keys(lower).length > 0 && layer.isBare?.(path)) {
      warn(
        "a key with nothing after it replaces the whole object with null",
        "remove the line to keep the object, or write null to mean it",
      );
    } else if (
      typeof upper === "string" &&
      layer.expands &&
      Object.hasOwn(lower, /^([\w-]+)[:=]/.exec(upper)?.[1] ?? "")
    ) {
      warn("a string that starts like one of its keys replaces the whole object", 'write "key: value", with a space');
    }
  }
}
