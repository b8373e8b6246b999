import type { Doubt, Parsed } from "../../core/layers/layer";
import { valueAt } from "../../core/values/tree";

const COMMENT: Doubt = {
  message: "an unquoted # starts a comment, so the value is null",
  hint: "if it is a string, put it in quotes",
};

/** Doubts a key that is followed only by one word with a `#`, as in `color: #fff` or `channel: #alerts`. */
export function commentDoubts(text: string, { values, locate }: Parsed<unknown>): Parsed["doubtAt"] {
  const lines = text.split("\n");
  return (path) => {
    const line = valueAt(values, path) === null ? lines[(locate!(path)?.line ?? 0) - 1] : undefined;
    return /^[^#]*: +#(?!(?:todo|fixme|required|optional)\b)[^\s#]+ *$/i.test(line ?? "") ? COMMENT : undefined;
  };
}
