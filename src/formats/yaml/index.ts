import { valueAt, type Path } from "../../core/basics/tree";
import type { Location, Parsed } from "../../core/draft/layer";
import type { FullResult } from "./full";
import { readQuickYaml } from "./quick";
import { quickLocator } from "./quick-positions";

export function parseYaml(given: string): Parsed<unknown> {
  const text = given.endsWith("\n") ? given : `${given}\n`;
  const quick = readQuickYaml(text);
  const full: FullResult | undefined = quick
    ? undefined
    : (require("./full") as typeof import("./full")).readFullYaml(text);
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
    unquoted: true,
    hasOddSpellings: hasRespelledNumbers || hasRespelledBooleans || (mayHaveBareKey && /[:-] +#[\w-]/.test(text)),
    marks: full?.marks ?? quick?.more?.marks(),
  };
}
