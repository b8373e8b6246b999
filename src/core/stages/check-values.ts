// Values that must not reach the service as they are.
import { isContainer, isObject, leavesOf, valueAt } from "../basics/tree";
import { referredTo } from "../convert/key-type";
import type { Context } from "../draft/context";
import { whereIs, type Piece } from "../draft/layer";
import type { Value } from "../draft/value";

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

/** How a reference starts for 1Password, vals, Azure App Service, CloudFormation, Berglas and Keeper. */
const SECRET_REFERENCE = /(?:op|ref\+[a-z\d]{1,30}|berglas|keeper):\/\/|@Microsoft\.KeyVault\(|\{\{resolve:/;

/** Reports what expansion has left unusable. */
export function checkValues(context: Context): void {
  const { draft, issues } = context;
  for (const value of draft.root.all()) {
    const { data, mark, overrode } = value;
    // A `.env` value whose reference cannot be filled in has reached a key.
    if (mark?.problem && !value.variables) issues.error({ ...mark.problem, ...value.where });
    if (typeof data === "string" && !value.unknown) {
      if (/ENC\[|encrypted:/.test(data)) checkCiphertext(context, value);
      if (SECRET_REFERENCE.test(data)) checkSecretReference(context, value);
    }
    if (typeof overrode?.data === "string" && isObject(value.written)) checkKeyInReference(context, value);
  }
}

/** Ciphertext must never be used as a password. */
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

/** Nor must a reference to a secret, if nothing fetches it. */
function checkSecretReference({ issues }: Context, value: Value): void {
  const prefixIn = ({ data, mark }: Piece): string | undefined => {
    const found = SECRET_REFERENCE.exec(String(data));
    return found?.index === 0 ? found[0] : mark?.pieces?.map((piece) => piece.mark && prefixIn(piece)).find(Boolean);
  };
  const prefix = value.references ? undefined : prefixIn(value);
  if (prefix === undefined) return;
  const message = `the value is a reference to a secret, and nothing fetches one that starts with ${prefix}`;
  const hint = `pass resolve: { "${prefix}": (reference) => ... }; for the command, also in the options module that package.json names`;
  issues.error({ code: "unavailable", message, ...value.where, hint });
  value.unknown = true;
}

/** A key that is set inside a `${self:...}` must not lose the other keys of what that refers to. */
function checkKeyInReference({ draft, issues, settings }: Context, { data, overrode, layer, writtenAt }: Value): void {
  const meant = settings.expand && referredTo(draft, overrode!.data);
  if (!isContainer(meant) || leavesOf(meant).every(([inner]) => inner.length > 0 && valueAt(data, inner) !== undefined))
    return;
  const message = "a key is set inside a ${self:...}, whose other keys would be lost";
  const hint = "write all of its keys, or use a YAML anchor and << in place of the reference";
  issues.error({ code: "ambiguous", message, ...whereIs(layer, layer.at ?? writtenAt), hint });
}

/** Where nothing converts strings, warns of one such as "false" that replaces a boolean. */
export function checkFalseStrings({ draft, issues }: Context): void {
  for (const value of draft.root.all()) {
    const { data, layer, overrode } = value;
    if (typeof data !== "string" || !/^\s*(?:false|no|off|0)\s*$/i.test(data)) continue;
    // A `__format` that asks for a string has been given what it wants.
    if ((layer.variable && !layer.untyped) || typeof overrode?.data !== "boolean") continue;
    const message = "the value is a string and not the boolean false, so JavaScript counts it as true";
    const hint = "convert it with __format: boolean, coerce: true or a schema";
    issues.warn({ code: "surprising-value", message, ...value.where, hint });
  }
}
