import type { ReadContext } from "../../core/context";
import { holdsBoolean } from "../../core/convert/key-type";
import type { Layer } from "../../core/layers/layer";
import { knownKeys, singleKey } from "./named-values";
import { singleKeyLayer } from "./variable";

/** The layers for the flags that name known keys. */
export function readFlags(context: ReadContext, args: readonly string[]): Layer[] {
  const words = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  const index = knownKeys(context);
  const layers: Layer[] = [];
  for (let position = 0; position < words.length; position++) {
    const [, flag, attached] = /^(--[^=]+)(?:=(.*))?$/s.exec(words[position]!) ?? [];
    if (flag === undefined) continue;
    const origin = { kind: "argv", name: flag } as const;
    const direct = index.match(flag.slice("--".length));
    const negated = direct.length === 0 && flag.startsWith("--no-") && attached === undefined;
    const keys = negated
      ? index.match(flag.slice("--no-".length)).filter((key) => holdsBoolean(context, key.path))
      : direct;
    // A flag that is meant for another parser must not become an entry of a record at the top level.
    const inNewEntry =
      keys.length === 0 && flag.includes(".") ? index.matchInNewEntry(flag.slice("--".length), String) : undefined;
    const path = inNewEntry ?? singleKey(context, flag, keys, "a dot");
    if (!path) continue;
    const value = attached ?? (holdsBoolean(context, path) ? !negated : words[++position]);
    if (value !== undefined) layers.push(singleKeyLayer(origin, path, value));
    else context.issues.error({ code: "bad-value", message: "the flag needs a value", path: path.join("."), origin });
  }
  return layers;
}
