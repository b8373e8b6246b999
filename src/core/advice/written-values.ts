import type { Context } from "../context";
import type { Entry } from "../layers/draft";
import { whereIs, type Doubt, type Layer } from "../layers/layer";
import { isSecretAt } from "../secrets/is-secret";
import { isContainer, walk, type Path } from "../values/tree";
import { finalValueAt } from "./replacements";

/** A phone number, or the start of a hash such as `1234e56`. */
const LOOKS_LIKE_ID = /^\+\d{7,}$|^(?=.{6})\d{2,}[eE]\d+$|^\d[eE]\d{3,}$/;

/** Advises on the values of a layer that are in the result, and were probably not read as their author meant. */
export function checkWrittenValues({ draft, issues }: Context, layer: Layer): void {
  const isWrittenString = ({ layer, value }: Entry): boolean =>
    typeof value === "string" && value !== "" && !layer.untyped && !value.includes("${");
  const replacesString = (path: Path): boolean => draft.history(path).some(isWrittenString);

  function numberDoubt(value: number, path: Path): Doubt | undefined {
    const isSuspect = replacesString(path) || isSecretAt(draft, path, value);
    // Finding out how it was written reads the file again, so that comes last.
    const written = isSuspect || value >= 10_000 ? layer.locate?.(path)?.written : undefined;
    if (written === undefined || written === String(value) || !(isSuspect || LOOKS_LIKE_ID.test(written)))
      return undefined;
    return {
      message: "this is read as a number, which loses the way it is written",
      hint: "if it is a string, put it in quotes",
    };
  }

  walk(layer.values, (value, path) => {
    if (isContainer(value) && !layer.at) return;
    const isNumber = layer.hasRespelledNumbers && typeof value === "number" && finalValueAt(draft, path) === value;
    const doubt =
      layer.at && path.length !== layer.at.length
        ? undefined
        : (layer.doubtAt?.(path) ?? (isNumber && numberDoubt(value, path)));
    if (!doubt || draft.layerAt(path) !== layer || (doubt.onlyOverString && !replacesString(path))) return;
    issues.warn({ code: "advice", message: doubt.message, hint: doubt.hint, ...whereIs(layer, path) });
  });
}
