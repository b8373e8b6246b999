// Turns a `.env.example` into settings under which the service behaves as it did with dotenv.
import { join } from "node:path";
import { groupBy, type Path } from "../../core/basics/tree";
import { selectProfiles } from "../../core/draft/environment";
import { ConfigError, fail, printable } from "../../core/issues/error";
import { credentialsIn, hasToken, maskCredentials } from "../../core/secret-text/credentials";
import { looksRandom, namesSecret, variableNamesSecret } from "../../core/secret-text/names";
import { SecretSet } from "../../core/secret-text/secret-set";
import { fromString } from "../../core/text/from-string";
import { parseValue } from "../../formats/formats";
import { listNames, statOf } from "../../io/disk";
import { inline } from "../literals";
import { pad } from "../terminal";
import { readExample, type ExampleVariable } from "./example-variables";
import type { Conversion, Setting } from "./settings-files";
import { keysForVariables, wordsOfVariable } from "./variable-keys";

/** Words for digits that are no quantity, so that `007` and `1.10` must stay as they are. */
const NOT_A_QUANTITY =
  /^(?:(?:app|client|user|account|project|tenant|s|u|g|uu)?ids?|ver(?:sion)?|code|zip|pin|phone|account|tag|name|user(?:name)?)$/;

export function convertDotenv(file: string, root: string, takesDefaults: boolean): Conversion {
  const lines = readExample(file);
  const { variables: selectors } = selectProfiles({});
  const variables = oneForEachName(lines.filter(({ name }) => !selectors.includes(name)));
  if (variables.length === 0)
    fail("invalid", "the file has no variable to make a key for", { origin: { kind: "file", name: file } });
  const secrets = new Secrets(lines);
  const keys = keysForVariables(variables.map(({ name }) => name));
  const settings = variables.map((variable) => settingFor(variable, keys.get(variable.name)!, secrets, takesDefaults));
  const secretSettings = settings.filter((_, index) => secrets.includes(variables[index]!));
  const report = [
    keyList(settings),
    secretList(secretSettings),
    dotenvDifferences(root, settings),
    otherDotenvFiles(root),
    "Keep your dotenv call while any code, or any SDK, reads process.env.",
  ];
  return { settings, dotenv: true, report: report.filter((paragraph) => paragraph !== undefined) };
}

/** As in dotenv, the last line wins. One that is commented out counts only if there is no other. */
function oneForEachName(lines: readonly ExampleVariable[]): ExampleVariable[] {
  return groupBy(lines, ({ name }) => name).map((same) => ({
    ...(same.findLast(({ isCommentedOut }) => !isCommentedOut) ?? same[0]!),
    above: same.flatMap(({ above }, index) => (index === 0 ? above : above.filter(Boolean))),
  }));
}

function settingFor(variable: ExampleVariable, path: Path, secrets: Secrets, takesDefaults: boolean): Setting {
  const { name, value: text, isCommentedOut, above, beside } = variable;
  const comments = above.filter((comment) => !secrets.mayBeIn(comment));
  const common = { path, variable: name, value: null, comments };
  if (secrets.includes(variable)) {
    // What stands beside a secret is often an earlier one, or the rest of an unquoted one.
    const note = /^\p{L}+(?:,? \p{L}+)+\.?$/u.test(beside) && !secrets.mayBeIn(beside) ? beside : undefined;
    return { ...common, note, declaresSecret: !variableNamesSecret(name, text) && maskCredentials(text) === text };
  }
  const example = typedValue(variable);
  const isDefault = takesDefaults && !isCommentedOut && text !== "";
  const notes = [secrets.mayBeIn(beside) ? "" : beside, isDefault || text === "" ? "" : `example: ${inline(example)}`];
  return {
    ...common,
    value: isDefault ? example : null,
    note: notes.filter(Boolean).join("; "),
    format: (["boolean", "number"] as const).find((type) => typeof example === type),
  };
}

function typedValue({ name, value }: ExampleVariable): string | number | boolean {
  if (/^(?:true|false)$/i.test(value)) return value.toLowerCase() === "true";
  const isNumber = /^-?\d+(?:\.\d+)?$/.test(value) && String(Number(value)) === value && value.length < 16;
  const words = wordsOfVariable(name);
  const isLabel = NOT_A_QUANTITY.test(words.at(-1)!) || words.includes("version") || words.includes("phone");
  return isNumber && !isLabel ? Number(value) : value;
}

/** The file may be a real `.env`, so this errs toward leaving a value or a comment out. */
class Secrets {
  readonly #values = new SecretSet();

  constructor(lines: readonly ExampleVariable[]) {
    for (const line of lines) {
      const values = [...(isNamedSecret(line) ? [line.value] : []), ...credentialsIn(line.value)];
      // A password such as `postgres` is also a user's name and a word of the comments, which give nothing away.
      for (const value of values) if (value.length >= 6 && !/^[a-z]+$/.test(value)) this.#values.addValue(value, true);
    }
  }

  includes(variable: ExampleVariable): boolean {
    return isNamedSecret(variable) || this.#occurIn(variable.value);
  }

  mayBeIn(comment: string): boolean {
    const assignments = [...comment.matchAll(/([\w.-]{1,100}) *(?:=|: *(?=\S+$))/g)];
    const assignsSecret = assignments.some(([, name]) => namesSecret(name!, "text"));
    return assignsSecret || this.#occurIn(comment) || looksRandom(comment.replace(/https?:\/\/[^\s?#]+/g, ""));
  }

  #occurIn(text: string): boolean {
    return hasToken(text) || maskCredentials(text) !== text || this.#values.occursIn(text);
  }
}

function isNamedSecret(variable: ExampleVariable): boolean {
  const value = typedValue(variable);
  return typeof value !== "boolean" && variableNamesSecret(variable.name, value);
}

function keyList(settings: readonly Setting[]): string {
  const reads = settings.map(({ variable }) =>
    /^[A-Za-z_]\w*$/.test(variable!) ? `process.env.${variable}` : `process.env[${JSON.stringify(variable)}]`,
  );
  const width = reads.reduce((widest, read) => Math.max(widest, Math.min(read.length, 44)), 0);
  const rows = settings.map(({ path }, index) => `  ${pad(reads[index]!, width)}  config.${path.join(".")}`);
  return `Each variable has a key:\n\n${rows.join("\n")}`;
}

function secretList(secrets: readonly Setting[]): string | undefined {
  if (secrets.length === 0) return undefined;
  const { path, variable } = secrets[0]!;
  return `These are secrets, so their values were not copied: ${secrets.map((secret) => secret.variable).join(", ")}
To require one in production, write its line of env-vars.yml like this:

  ${path.at(-1)}: { __name: ${inline(variable)}, __required: [production] }`;
}

function dotenvDifferences(root: string, settings: readonly Setting[]): string | undefined {
  const file = join(root, ".env");
  if (!statOf(file)?.isFile()) return undefined;
  const formats = new Map(settings.map(({ variable, format }) => [variable, format]));
  const isRefused = ({ name, value }: ExampleVariable): boolean =>
    value !== "" && fromString(value, formats.get(name) ?? "string", parseValue) === undefined;
  try {
    const variables = oneForEachName(readExample(file)).filter(({ isCommentedOut }) => !isCommentedOut);
    const paragraphs = [
      listOf(
        "In .env, confold reads these differently from dotenv; put their values in single quotes",
        variables.filter(({ isReadDifferently }) => isReadDifferently),
      ),
      listOf("In .env, these do not fit the __format that the example gave them", variables.filter(isRefused)),
    ];
    return paragraphs.filter(Boolean).join("\n") || undefined;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const { message, origin } = error.issues[0]!;
    return `confold cannot read .env${origin?.line ? `:${origin.line}` : ""} until you correct it: ${message}`;
  }
}

function listOf(heading: string, variables: readonly ExampleVariable[]): string {
  return variables.length === 0 ? "" : `${heading}: ${variables.map(({ name }) => name).join(", ")}`;
}

function otherDotenvFiles(root: string): string | undefined {
  const isLoaded = (name: string): boolean =>
    /^\.env\.(?!example|sample|template|tmpl|dist|defaults|schema)/.test(name);
  const names = (listNames(root) ?? []).filter(isLoaded);
  if (names.length === 0) return undefined;
  return `Unlike dotenv, confold also reads .env.local and the profile's own file. Look at ${printable(names.join(", "))}.`;
}
