// Strings that must never be used as a password: ciphertext, a mask, and a reference that nothing fetches.
import { reportMistake, type Context, type Settings } from "../job/context";
import { resolverFor } from "../job/resolvers";
import type { Piece } from "../draft/layer";
import type { Value } from "../draft/value";
import { REDACTED } from "../secret-text/names";
import { isSecret } from "../secret-values/is-secret";

/** How every value that SOPS encrypted starts. */
export const SOPS_MARK = "ENC[AES256_GCM";

const CIPHERTEXTS = [
  {
    pattern: /ENC\[AES256_GCM,data:[^,\s]*,iv:[^,\s]+,tag:/,
    message: "the value is SOPS ciphertext, without the metadata that is needed to decrypt it",
    hint: "load the whole YAML, JSON or .env file that sops wrote, with its sops keys; or decrypt the value first",
  },
  {
    // Its shortest message has a public key, a nonce and a tag.
    pattern: /encrypted:[A-Za-z\d+/]{86}/,
    message: "the value is dotenvx ciphertext, which confold does not decrypt",
    hint: "start the program with `dotenvx run`, or encrypt the file with sops",
  },
];

/** How a reference starts for 1Password, vals, Google, Berglas, Keeper, Azure App Service and CloudFormation. */
const WELL_KNOWN = /(?:op|(?:secret)?ref\+[a-z\d]{1,30}|sm|berglas|keeper):\/\/|@Microsoft\.KeyVault\(|\{\{resolve:/;

/** Checks a string before it is converted. `written` is the same value before its secrets were fetched. */
export function checkUsable(context: Context, value: Value, written: Value): void {
  checkCiphertext(context, value);
  checkMask(context, value);
  const prefix = unfetchedPrefix(context.settings, written);
  if (prefix === undefined) return;
  const message = `the value is a reference to a secret, and nothing fetches one that starts with ${prefix}`;
  const hint = `pass resolve: { "${prefix}": (reference) => ... }; for the command, also in the options module that package.json names`;
  context.issues.error({ code: "unavailable", message, ...value.where, hint });
  value.unknown = true;
}

/** The well-known prefix that the string starts with, or a variable in it, if no function in `resolve` takes that. */
function unfetchedPrefix(settings: Settings, { data, mark }: Piece): string | undefined {
  const text = String(data).trim();
  const found = WELL_KNOWN.exec(text);
  const before = text.slice(0, found?.index);
  const isAtStart = before === "" || (/^\{\{\s*$/.test(before) && text.indexOf("}}") === text.length - 2);
  if (found && isAtStart && !mark?.isFetched) return resolverFor(settings, text) ? undefined : found[0];
  return mark?.pieces?.map((piece) => piece.mark && unfetchedPrefix(settings, piece)).find(Boolean);
}

/** `{{ op://... }}` or `ref+vault://...+` inside a longer string is not fetched, and would be sent as it is. */
export function checkInnerReferences({ settings, issues }: Context, value: Value, written: Value): void {
  const ownText = ({ data, mark }: Piece): string => {
    if (resolverFor(settings, data) && !mark?.isFetched) return "";
    if (mark?.pieces) return mark.pieces.map(ownText).join("");
    return mark?.isFetched ? "" : String(data);
  };
  const text = /\{\{|ref\+/.test(written.data as string) ? ownText(written) : "";
  const inBraces = Array.from(text.matchAll(/\{\{([^{}]*)\}\}/g)).some(
    ([whole, inside]) =>
      resolverFor(settings, whole) || [whole, inside!.trim()].some((one) => one.search(WELL_KNOWN) === 0),
  );
  if (!inBraces && !/ref\+[a-z\d]{1,30}:\/\/[^\s+]{1,2000}\+/.test(text)) return;
  const message = "a reference to a secret is inside a longer string, where it is not fetched";
  const hint = "give the reference a key of its own, and use that key here, as in pg://app:${self:db.password}@db";
  issues.error({ code: "unavailable", message, ...value.where, hint });
  value.unknown = true;
}

/** A configuration that went through JSON has a mask in the place of each secret. */
function checkMask(context: Context, value: Value): void {
  const text = value.data as string;
  const isInUrl = /:\/\/[^\s:/@]*:(?:\[redacted\]|%5Bredacted%5D)@|[?&;](?:password|pwd)=\[redacted\]/i.test(text);
  if (!(isInUrl && text.includes("://")) && !(text === REDACTED && isSecret(context.draft, value))) return;
  const message = `${isInUrl ? "the URL's password" : "the value"} is the mask that confold prints for a secret`;
  const hint =
    "JSON.stringify(config) and process.send(config) hide secrets; pass structuredClone(config) to them instead";
  reportMistake(context, { code: "bad-value", message, ...value.where, hint });
  value.unknown = true;
}

function checkCiphertext({ env, issues }: Context, value: Value): void {
  const { data, layer, variables = [] } = value;
  // A variable for an array has been split at its commas.
  const whole = (data === SOPS_MARK && layer.variable && env.get(layer.variable)) || (data as string);
  const kind = CIPHERTEXTS.find(({ pattern }) => pattern.test(whole));
  if (!kind) return;
  const variable = variables.find((name) => kind.pattern.test(env.get(name) ?? ""));
  const message = variable ? `${kind.message} (from the variable ${variable})` : kind.message;
  issues.error({ code: "unavailable", message, ...value.where, hint: kind.hint });
  value.unknown = true;
}
