import { MAX_BYTES } from "../core/basics/limits";
import type { Env } from "../core/draft/environment";
import { fail } from "../core/issues/error";

export type Engine = "jinja" | "liquid";

interface Scope {
  readonly env: Env;
  readonly profile: string;
}

const SUFFIX = "j2|jinja2?|liq|liquid";
const IN_NAME = new RegExp(String.raw`\.(${SUFFIX})(?=$|\.[^.]+$)`, "i");
const IN_FIRST_LINE = new RegExp(
  String.raw`^\ufeff?[ \t]*(?:#|;|//)[ \t]*confold-loader:[ \t]*\.?(${SUFFIX})[ \t]*(?=[\r\n]|$)`,
  "i",
);

/** The file's name without a template's suffix, and the engine that the suffix names. */
export function templateInName(name: string): { name: string; engine?: Engine } {
  return { name: name.replace(IN_NAME, ""), engine: engineFor(IN_NAME.exec(name)?.[1]) };
}

/** The text without a first line that names an engine, and that engine. The line stays, empty, to keep the count. */
export function templateInText(text: string): { text: string; engine?: Engine } {
  return { text: text.replace(IN_FIRST_LINE, ""), engine: engineFor(IN_FIRST_LINE.exec(text)?.[1]) };
}

export function renderTemplate(text: string, engine: Engine, scope: Scope): string {
  const render = engine === "jinja" ? jinja() : liquid();
  let rendered: string;
  try {
    rendered = render(text, { ...scope, env: { ...scope.env } });
  } catch (error) {
    // Engines quote the template and the values in it, so only the kind and the line are passed on.
    const message = String((error as Error).message ?? error).split("\n")[0]!;
    const line = Number(/(?:line:|in template:)(\d+)/.exec(message)?.[1]) || undefined;
    const origin = { kind: "file", name: "", line } as const;
    if (/limit exceeded|out of fuel|recursion limit|too (?:large|many)|unreachable/i.test(message)) {
      fail("limit", "the template takes too long, or makes too much text", { origin });
    }
    if (/unknown filter|undefined filter/i.test(message))
      fail("syntax", "the template uses a filter that its engine does not have", { origin });
    const cause = /undefined/.test(message) ? "uses a name that is not defined" : "cannot be rendered";
    fail("syntax", `the template ${cause}`, {
      origin,
      hint: "a template sees env and profile, and reads no other file",
    });
  }
  return rendered.length > MAX_BYTES ? fail("limit", "the template makes more than 4 MiB of text") : rendered;
}

function engineFor(suffix: string | undefined): Engine | undefined {
  if (suffix === undefined) return undefined;
  return /^j/i.test(suffix) ? "jinja" : "liquid";
}

function notInstalled(name: string): never {
  return fail("unavailable", `this template needs the package ${name}`, { hint: `npm install ${name}` });
}

// Each require() stands directly in a try block, which is how a bundler knows that the package is optional.
function jinja(): (text: string, scope: Scope) => string {
  let engine: typeof import("minijinja-js");
  try {
    engine = require("minijinja-js") as typeof engine;
  } catch {
    notInstalled("minijinja-js");
  }
  return (text, scope) => {
    const environment = new engine.Environment();
    try {
      Object.assign(environment, { undefinedBehavior: "strict", keepTrailingNewline: true, fuel: 5_000_000 });
      return environment.renderNamedStr("template", failingOnUnset(text, scope.env), scope);
    } finally {
      environment.free();
    }
  };
}

/**
 * Even when it is strict, minijinja gives an undefined value to filters and `~`, so `env.PORT | int` would be 0.
 * It does refuse to look inside one, so each use of an unset variable that is not guarded is made to.
 */
function failingOnUnset(text: string, env: Env): string {
  const variable = /\benv(?:\.(\w+)\b|\[["'](\w+)["']\])(?!\s*(?:\(|is\b|\|\s*d(?:efault)?\b))|"[^"]*"?|'[^']*'?/g;
  const guard = (tag: string): string =>
    tag.replace(variable, (all, ...names: (string | undefined)[]) => {
      const name = names[0] ?? names[1];
      return name === undefined || typeof env[name] === "string" ? all : `${all}.unset`;
    });
  const tags = /\{%[-+]?\s*raw\b[^]*?(?:\bendraw|$)|(\{\{[^]*?(?:\}\}|$)|\{%[^]*?(?:%\}|$))/g;
  return text.replace(tags, (raw, tag?: string) => (tag ? guard(tag) : raw));
}

function liquid(): (text: string, scope: Scope) => string {
  let engine: typeof import("liquidjs");
  try {
    engine = require("liquidjs") as typeof engine;
  } catch {
    notInstalled("liquidjs");
  }
  const limits = { memoryLimit: 8 * MAX_BYTES, renderLimit: 2000 };
  // `templates: {}` takes the place of the file system.
  const options = { strictVariables: true, strictFilters: true, lenientIf: true, templates: {}, ...limits };
  return (text, scope) => {
    const liquid = new engine.Liquid(options);
    const template = liquid.parse(text);
    // `lenientIf` lets a condition ask after an unset variable, and would let a misspelt name pass there too.
    if (
      liquid.globalVariablesSync(template, { partials: false }).some((name) => !(name in scope) && name !== "forloop")
    )
      throw new Error("undefined");
    return liquid.renderSync(template, scope) as string;
  };
}
