// Written here because the INI packages cut a value at `#` or `;`, which passwords and URLs contain.
import { childOf } from "../core/basics/tree";
import type { Parsed } from "../core/draft/layer";
import { interpolate, type Interpolation } from "./ini-interpolation";
import { errorAt } from "./positions";
import { TreeBuilder, type Branch } from "./tree-builder";

/** `a==1` is a Python requirement, and `http://a` is a URL. */
const KEY_OR_SECTION = /^[\w.-]+(?:\[\])?\s*(?:=(?!=)|:\s)|^\[[\w. -]+\]$/;

interface Assignment {
  readonly key: string;
  readonly offset: number;
  readonly indent: number;
  readonly lines: string[];
}

/** With `keepDefault`, `[default]` is a section like any other: a profile, to `profiles()`. */
export function parseIni(text: string, keepDefault = false, interpolation?: Interpolation): Parsed {
  const builder = new TreeBuilder(text);
  let section: Branch = builder.root;
  let open: Assignment | undefined;
  let next = 0;

  const close = (): void => {
    if (!open) return;
    const { key, offset, lines } = open;
    const value = unquote(lines.join("\n").trim());
    open = undefined;
    if (!key.endsWith("[]")) return builder.assign(section, key, value, offset);
    const name = key.slice(0, -"[]".length).trim();
    const isNew = childOf(section.values, name) === undefined;
    const list = isNew ? builder.put(section, name, [], offset) : builder.enter(section, [name], offset);
    if (!Array.isArray(list.values)) throw errorAt(text, offset, `${name} is both an array and an object`);
    if (lines.join("") !== "") builder.put(list, `${list.values.length}`, value, offset);
  };

  for (const line of text.split("\n")) {
    const [content, indent] = [line.trim(), line.length - line.trimStart().length];
    const offset = next + indent;
    next += line.length + 1;
    if (content.startsWith("#") || content.startsWith(";")) continue;
    if (content === "" || (open && indent > open.indent)) {
      if (open?.lines[0] && KEY_OR_SECTION.test(content)) {
        const hint = "remove the indentation; or, for a value of several lines, start it on the line below its key";
        throw errorAt(text, offset, "this line is indented, so it would join the value above", { hint });
      }
      open?.lines.push(withoutComment(content));
      continue;
    }
    close();
    if (content.startsWith("[")) {
      const path = /^\[([^\]]*)\]\s*(?:[#;].*)?$/s
        .exec(content)?.[1]!
        .split(".")
        .map((name) => name.trim());
      if (!path || path.includes(""))
        throw errorAt(text, offset, "expected a section's name, such as [db] or [db.pool]");
      const isDefault = !keepDefault && path.length === 1 && path[0]!.toLowerCase() === "default";
      section = builder.enter(builder.root, isDefault ? [] : path, offset);
    } else {
      const sign = content.search(/[=:]/);
      if (sign < 1) throw errorAt(text, offset, "expected key = value, a [section] or a comment");
      open = { key: content.slice(0, sign).trim(), offset, indent, lines: [withoutComment(content.slice(sign + 1))] };
    }
  }
  close();
  return interpolation ? interpolate(builder.finish(true), interpolation) : builder.finish(true);
}

/** `1px solid #fff` and `a;b` have no comment, and nor has anything between quotes. */
function withoutComment(written: string): string {
  const text = written.trim();
  const quoted = /^("[^"]*"|'[^']*')\s+[;#]/.exec(text)?.[1];
  if (quoted !== undefined) return quoted;
  const comment = [...text.matchAll(/(?<!\S)(?:"[^"]*"|'[^']*')|(^[;#](?!\S)|\s;|\s#(?!\S))/g)].find(
    (match) => match[1],
  );
  // In `password=#`, there is no space before the sign.
  return comment && (comment.index > 0 || /^\s/.test(written)) ? text.slice(0, comment.index).trimEnd() : text;
}

/** `"a" and "b"` starts and ends with a quote too, but they are not around the whole. */
function unquote(value: string): string {
  const quote = value.charAt(0);
  return (quote === '"' || quote === "'") && value.indexOf(quote, 1) === value.length - 1 ? value.slice(1, -1) : value;
}
