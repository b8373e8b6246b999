// Makes keys and encrypted files with the real programs, so that the repository stores neither.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { describeWith } from "../remote/servers";
import { service } from "../support/app";

export interface Key {
  readonly secret: string;
  readonly recipient: string;
}

export function describeWithSops(title: string, body: () => void): void {
  describeWith(["sops", "age-keygen"], title, body);
}

export function newKey(): Key {
  const text = execFileSync("age-keygen", { encoding: "utf8", stdio: "pipe", env: { PATH: process.env.PATH } });
  return { secret: /^AGE-\S+/m.exec(text)![0], recipient: /age1\w+/.exec(text)![0] };
}

/** A package with a key of its own. `open` loads production with that key, and cannot find the sops program. */
export function withKey(files: Record<string, string> = {}, more: Record<string, string> = {}) {
  const made = service({ "default.yml": "", ...files }, more);
  const key = newKey();
  const sops = (...args: string[]): string =>
    execFileSync("sops", args, {
      cwd: made.root,
      encoding: "utf8",
      stdio: "pipe",
      env: { PATH: process.env.PATH, HOME: made.root, SOPS_AGE_KEY: key.secret, SOPS_DISABLE_VERSION_CHECK: "1" },
    });
  /** `rule` is a creation rule of .sops.yaml. */
  function encrypt(name: string, text: string, rule: object = {}): void {
    made.write(name, text);
    const own = "key_groups" in rule ? rule : { age: key.recipient, ...rule };
    made.write(".sops.yaml", JSON.stringify({ creation_rules: [own] }));
    sops("encrypt", "--in-place", name);
  }
  const read = (name: string): string => fs.readFileSync(made.at(name), "utf8");
  const open = (env: object = {}, options: object = {}) =>
    made.load({ ENV: "production", PATH: made.at("bin"), SOPS_AGE_KEY: key.secret, ...env }, options);
  return { ...made, key, sops, encrypt, read, open };
}
