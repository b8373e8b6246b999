import type { StageContext } from "../context";
import { mayHoldCiphertext, SOPS_MARK } from "../values/ciphertext";
import { walk } from "../values/tree";

const KINDS = [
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

/** Reports each value that is still encrypted, so that ciphertext is never used as a password. */
export function checkCiphertext({ draft, env, issues }: StageContext): void {
  walk(draft.values, (value, path) => {
    if (typeof value !== "string" || !mayHoldCiphertext(value) || draft.isUnknown(path)) return;
    const { layer, variables = [] } = draft.writeAt(path)!;
    // A variable for an array has been split at its commas.
    const whole = value === SOPS_MARK && layer.variable ? (env.get(layer.variable) ?? value) : value;
    const kind = KINDS.find(({ pattern }) => pattern.test(whole));
    if (!kind) return;
    const variable = variables.find((name) => kind.pattern.test(env.get(name) ?? ""));
    const message = variable ? `${kind.message} (from the variable ${variable})` : kind.message;
    issues.error({ code: "unavailable", message, ...draft.where(path), hint: kind.hint });
    draft.replace(path, value, { unknown: true });
  });
}
