import type { Location, Parsed } from "../../core/layers/layer";
import type { Path } from "../../core/values/tree";
import { commentDoubts } from "./comment-values";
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
  const locate = (path: Path): Location | undefined => (locator ??= quickLocator(text))(path);
  return {
    values,
    locate,
    // Most files can answer these two without a second pass.
    written: (path, value) => (hasRespelledNumbers || hasRespelledBooleans ? locate(path)?.written : String(value)),
    isBare: (path) => mayHaveBareKey && locate(path)?.written === "",
    hasRespelledNumbers,
    doubtAt: mayHaveBareKey && /: +#[^\s#]+ *$/m.test(text) ? commentDoubts(text, { values, locate }) : undefined,
    copiesOf: full?.copiesOf ?? quick?.more?.copyFinder(values),
  };
}
