import { isContainer, valueAt, walk } from "../../core/basics/tree";
import type { ReadContext } from "../../core/job/context";
import type { Env } from "../../core/draft/environment";
import { Mark, type Layer, type Parsed } from "../../core/draft/layer";
import { renderTemplate, templateInName, templateInText, type Engine } from "../../formats/template";
import type { Preprocessor } from "./read-file";

/** Renders a file whose name or first line says that it is a template. */
export const TEMPLATES: Preprocessor = {
  plainName: (name) => templateInName(name).name,
  read(context, name, written, parse) {
    const { text, engine = templateInName(name).engine } = templateInText(written);
    return engine ? readTemplate(context, text, engine, parse) : parse(text);
  },
};

/** More variables than this are tried in groups. */
const MAX_RENDERS = 32;

/** Renders and parses a template, and works out which variables each of its values was made from. */
function readTemplate(
  context: ReadContext,
  text: string,
  engine: Engine,
  parse: (rendered: string) => Parsed,
): Omit<Layer, "origin"> {
  const { env, profiles } = context;
  const readWith = (variables: Env): Parsed =>
    parse(renderTemplate(text, engine, { env: variables, profile: profiles.selection.names[0]! }));
  const parsed = readWith(env.all);
  const marks = parsed.marks ?? new Mark();
  const words = new Set(text.match(/\w+/g));
  const used = Object.keys(env.all).filter(
    (name) => env.get(name) && (/\W/.test(name) ? text.includes(name) : words.has(name)),
  );
  const size = Math.ceil(used.length / MAX_RENDERS);

  // A filter may have changed a variable in any way, so its values are found by what differs when it has another.
  for (let start = 0; start < used.length; start += size) {
    const names = used.slice(start, start + size);
    let otherwise: unknown;
    try {
      otherwise = readWith({ ...env.all, ...Object.fromEntries(names.map((name) => [name, "70914283"])) }).values;
    } catch {
      // If that text cannot be parsed, every value counts as made from the variable.
    }
    const sources = names.map((name) => env.markOf(name));
    walk(parsed.values, (value, path) => {
      if (!isContainer(value) && value !== valueAt(otherwise, path))
        marks.at(path).madeFrom = [...marks.at(path).madeFrom, ...sources];
    });
  }
  // What a variable holds is never expanded.
  return { ...parsed, marks, expands: !used.some((name) => env.get(name)!.includes("${")) };
}
