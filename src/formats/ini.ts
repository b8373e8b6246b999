// Written here because the INI packages cut a value at `#` or `;`, which passwords and URLs contain.
import type { Parsed } from "../core/layers/layer";
import { interpolate, type Interpolation } from "./ini-interpolation";
import { errorAt } from "./positions";
import { INLINE_COMMENT, TreeBuilder, type Branch } from "./tree-builder";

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
    const written = open.lines.join("\n").trim();
    const value = unquote(written);
    // `1px solid #fff` and `a;b` have no comment.
    builder.assign(
      section,
      open.key,
      value,
      open.offset,
      value === written && /[ \t](?:;|#\s)/.test(value) && INLINE_COMMENT,
    );
    open = undefined;
  };

  for (const line of text.split("\n")) {
    const [content, indent] = [line.trim(), line.length - line.trimStart().length];
    const offset = next + indent;
    next += line.length + 1;
    if (content.startsWith("#") || content.startsWith(";")) continue;
    if (content === "" || (open && indent > open.indent)) {
      open?.lines.push(content);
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
      open = { key: content.slice(0, sign).trim(), offset, indent, lines: [content.slice(sign + 1).trim()] };
    }
  }
  close();
  return interpolation ? interpolate(builder.finish(true), interpolation) : builder.finish(true);
}

/** `"a" and "b"` starts and ends with a quote too, but they are not around the whole. */
function unquote(value: string): string {
  const quote = value.charAt(0);
  return (quote === '"' || quote === "'") && value.indexOf(quote, 1) === value.length - 1 ? value.slice(1, -1) : value;
}
