// Strings that must never be used as a password: ciphertext, and a reference to a secret that nothing fetches.
import type { Context } from "../draft/context";
import type { Piece } from "../draft/layer";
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

/** A quick test that is true of every string that `checkUsable` rejects. */
export function mayBeUnusable(text: string): boolean {
  return /ENC\[|encrypted:/.test(text) || SECRET_REFERENCE.test(text);
}

export function checkUsable(context: Context, value: Value): void {
  if (!mayBeUnusable(value.data as string)) return;
  checkCiphertext(context, value);
  checkSecretReference(context, value);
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
