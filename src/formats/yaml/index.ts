import type { Location, Parsed } from "../../core/layers/layer";
import { valueAt, type Path } from "../../core/values/tree";
import { readFullYaml, type FullResult } from "./full";
import { readQuickYaml } from "./quick";
import { quickLocator } from "./quick-positions";

export function parseYaml(given: string): Parsed<unknown> {
  const text = given.endsWith("\n") ? given : `${given}\n`;
  const quick = readQuickYaml(text);
  const full: FullResult | undefined = quick ? undefined : readFullYaml(text);
  const { values, hasRespelledNumbers, hasRespelledBooleans } = quick ?? full!;
  const mayHaveBareKey = quick?.hasBareKey !== false;
  let locator = full?.locate;
  let lines: string[] | undefined;

  function locate(path: Path): Location | undefined {
    const place = (locator ??= quickLocator(text))(path);
    if (!place || (place.written !== "" && typeof valueAt(values, path) !== "string")) return place;
    const line = (lines ??= text.split("\n"))[place.line - 1]!;
    if (place.written === "") return { ...place, written: /^[^#]*[:-] +(#[\w-]+)(?: +#.*| *)$/.exec(line)?.[1] ?? "" };
    return /^[ -]*[\w.-]+: *(?:#.*)?$/.test(line) ? { ...place, written: "" } : place;
  }

  return {
    values,
    locate,
    // Most files can answer these two without a second pass.
    written: (path, value) => (hasRespelledNumbers || hasRespelledBooleans ? locate(path)?.written : String(value)),
    isBare: (path) => mayHaveBareKey && /^(?:#|$)/.test(locate(path)?.written ?? "none"),
    hasOddSpellings: hasRespelledNumbers || (mayHaveBareKey && /[:-] +#[\w-]/.test(text)),
    copiesOf: full?.copiesOf ?? quick?.more?.copyFinder(values),
  };
}
