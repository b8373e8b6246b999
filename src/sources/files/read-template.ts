import type { ReadContext } from "../../core/context";
import type { Env } from "../../core/environment/environment";
import type { Layer, Parsed } from "../../core/layers/layer";
import { isSecretVariable } from "../../core/secrets/is-secret";
import { valueAt, type Path } from "../../core/values/tree";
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

/** Renders and parses a template, and works out which of its values were made from secrets. */
function readTemplate(
  context: ReadContext,
  text: string,
  engine: Engine,
  parse: (rendered: string) => Parsed,
): Omit<Layer, "origin"> {
  const readWith = (env: Env): Parsed =>
    parse(renderTemplate(text, engine, { env, profile: context.profiles.selection.names[0]! }));
  const parsed = readWith(context.env.all);
  const used = Object.entries(context.env.all).filter(
    ([name, value]) => typeof value === "string" && text.includes(name),
  );
  // What a variable holds is never expanded.
  const expands = !used.some(([, value]) => value!.includes("${"));
  const secrets = used.filter(([name, value]) => value && isSecretVariable(context.draft, name, value));
  if (secrets.length === 0) return { ...parsed, expands };
  // A filter may have changed a secret in any way, so it is found by what differs when the secrets are others.
  let otherwise: unknown;
  try {
    otherwise = readWith({
      ...context.env.all,
      ...Object.fromEntries(secrets.map(([name]) => [name, "70914283"])),
    }).values;
  } catch {
    // Then every value differs.
  }
  const isSecret = (path: Path): boolean =>
    valueAt(parsed.values, path) !== valueAt(otherwise, path) || !!parsed.isSecret?.(path);
  return { ...parsed, expands, isSecret };
}
