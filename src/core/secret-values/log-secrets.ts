// Which secrets of a configuration are taken out of logs, and in which forms a log may have them.
import { isEqual, valueAt, withoutIndexes, type Path } from "../basics/tree";
import { Draft } from "../draft/draft";
import { credentialsIn } from "../secret-text/credentials";
import { LogScrubber } from "../secret-text/log-scrubber";
import { looksRandom, namesSecret, endsInSecretWord, pathNamesSecret, REDACTED } from "../secret-text/names";
import { isSecret } from "./is-secret";
import { redactAt } from "./redact";

/** A shorter secret would turn up in ordinary lines of a log. */
const SHORTEST = 8;
/** After a rotation, the old secret may still be in use, and in error messages. This many rotations are covered. */
const ROTATIONS_KEPT = 10;

/** What to write in the place of each text. */
type Replacements = Map<string, string>;

/** A finished load. */
export interface Loaded {
  readonly draft: Draft;
  readonly config: unknown;
}

/** Calls the listener with each load, the first time at once. */
export type Loads = (listener: (load: Loaded) => void) => void;

export function logScrubber(forEachLoad: Loads): (text: string) => string {
  const rotatedOut: Replacements[] = [];
  let present: Replacements = new Map();
  let scrubber: LogScrubber;
  forEachLoad((load) => {
    const fresh = replacementsFor(load);
    const gone = new Map([...present].filter(([text]) => !fresh.has(text)));
    if (gone.size > 0) rotatedOut.push(gone);
    if (rotatedOut.length > ROTATIONS_KEPT) rotatedOut.shift();
    present = fresh;
    scrubber = new LogScrubber(new Map([...rotatedOut, present].flatMap((replacements) => [...replacements])));
  });
  return (text) => scrubber.scrub(text);
}

function replacementsFor({ draft, config }: Loaded): Replacements {
  const replacements: Replacements = new Map();

  function addSecret(secret: string): void {
    for (const text of variantsOf(secret).filter(({ length }) => length >= SHORTEST))
      for (const form of encodingsOf(text)) replacements.set(form, REDACTED);
  }

  /** A short password is recognised by what is around it, as in `app:hunter2@`. */
  function addShortCredentials(text: string): void {
    for (const part of credentialsIn(text).filter(({ length }) => length < SHORTEST)) {
      const start = [`:${part}@`, `=${part}`].map((around) => text.indexOf(around)).find((index) => index !== -1);
      if (start === undefined) continue;
      const before = /[\w.-]{0,30}[:=]$/.exec(text.slice(0, start + 1))![0];
      const after = before.endsWith(":") ? "@" : "";
      for (const form of encodingsOf(part)) replacements.set(before + form + after, before + REDACTED + after);
    }
  }

  function onSecret(secret: unknown, path?: Path): void {
    if (typeof secret !== "string" && typeof secret !== "number") return;
    const text = String(secret);
    if (!path || looksRandom(text) || !isSecretOnlyByParent(draft, path, secret)) addSecret(text);
    credentialsIn(text).forEach(addSecret);
    addShortCredentials(text);
  }

  for (const values of new Set([draft.values, config]))
    redactAt(draft, values, [], { onSecret, onMasked: addShortCredentials });
  return replacements;
}

/** Printing hides all of `secrets: { namespace: production }`, but a log needs the word "production". */
function isSecretOnlyByParent(draft: Draft, path: Path, data: unknown): boolean {
  const key = withoutIndexes(path);
  const withoutParents = path.map((name, depth) => (depth < key.length - 1 && namesSecret(name, {}) ? "parent" : name));
  if (isEqual(withoutParents, path)) return false;
  const value = draft.at(path);
  const variables = [...(value?.variables ?? []), ...draft.mappings.at(key).flatMap(({ names }) => names)];
  const isOwnSecret =
    pathNamesSecret(withoutParents, data, valueAt(draft.values, path.slice(0, -1))) ||
    variables.some((name) => endsInSecretWord(name, data)) ||
    isSecret(draft, value ?? { path, data }, "declared") ||
    !!draft.output?.isSecret(path, data);
  return !isOwnSecret;
}

/** A driver may log a secret trimmed or decoded, and `inspect` prints each line of a PEM key on its own. */
function variantsOf(secret: string): string[] {
  const decoded = new URLSearchParams(`=${secret.replace(/[+&]/g, encodeURIComponent)}`).get("")!;
  const lines = secret.split(/\r?\n|\\n/).map((line) => line.trim());
  const randomLines = lines.filter(
    (line) => /^[\w+/=-]+$/.test(line) && (secret.includes("-----BEGIN") || looksRandom(line)),
  );
  return [secret, secret.trim(), decoded, ...randomLines];
}

/** A text as it is, and as JSON, `inspect` and the parts of a URL write it. */
function encodingsOf(text: string): Set<string> {
  const inJson = (plain: string): string => JSON.stringify(plain).slice(1, -1);
  const inQuery = new URLSearchParams({ "": text }).toString().slice("=".length);
  const wellFormed = new URLSearchParams(`=${inQuery}`).get("")!;
  const url = new URL("https://user@host");
  url.password = wellFormed;
  const inspected = inJson(text).replaceAll('\\"', '"');
  const forms = [text, inspected, inspected.replaceAll("'", "\\'"), inQuery, url.password];
  forms.push(encodeURIComponent(wellFormed), encodeURI(wellFormed));
  return new Set(forms.flatMap((form) => [form, inJson(form), inJson(inJson(form))]));
}
