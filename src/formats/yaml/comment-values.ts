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
    const word = /^[^#]*: +#([^\s#]+) *$/.exec(line ?? "")?.[1];
    if (word === undefined || /^(?:todo|fixme|required|optional)\b/i.test(word)) return undefined;
    // People also comment a value out in this way, but that is unlikely for a colour.
    return { ...COMMENT, onlyOverString: !/^(?!\d+$)(?:[\da-f]{3}){1,2}$/i.test(word) };
  };
}
