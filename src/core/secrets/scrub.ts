import type { Context } from "../context";
import { describeError } from "../issues/boundary";
import type { DraftView } from "../layers/draft";
import { isContainer, walk } from "../values/tree";
import { maskCredentials } from "./credentials";
import { isSecret, isSecretInput, isSecretVariable } from "./is-secret";
import { redactAt } from "./redact";
import { SecretSet } from "./secret-set";

type Loading = Pick<Context, "draft" | "env">;

/** Every secret that the load has met. */
export function secretsOf({ draft, env }: Loading): SecretSet {
  const secrets = new SecretSet();
  for (const layer of draft.layers) {
    walk(
      layer.values,
      (value, path) => isContainer(value) || secrets.addValue(value, isSecret(draft, path, value, layer)),
    );
  }
  walk(draft.values, (value, path) => isContainer(value) || secrets.addValue(value, isSecretInput(draft, path, value)));
  for (const value of draft.output?.secrets ?? []) secrets.addValue(value, true);
  for (const [name, value] of Object.entries(env.all)) {
    if (name !== "PWD" && value) secrets.addValue(value, isSecretVariable(draft, name, value));
  }
  return secrets;
}

/** Gives a function that takes the load's secrets out of a message that other code wrote, such as a schema's. */
export function scrubber(context: Loading, more: Iterable<string> = []): (message: string) => string {
  const secrets = secretsOf(context);
  for (const secret of more) secrets.addValue(secret, true);
  return (message) => maskCredentials(secrets.scrub(message));
}

/** A shorter secret would turn up in ordinary lines of a log. */
const SHORTEST_IN_LOGS = 8;

/** Gives a function that takes the secrets of a finished configuration out of any text. */
export function logScrubber(draft: DraftView, config: unknown): (text: string) => string {
  const secrets = new SecretSet();
  function add(secret: unknown): void {
    if (typeof secret !== "string" && typeof secret !== "number") return;
    const text = String(secret);
    // A URL holds its password encoded, and a driver may log the decoded one.
    const decoded = new URLSearchParams(`=${text.replace(/[+&]/g, encodeURIComponent)}`).get("")!;
    for (const form of new Set([text, text.trim(), decoded]))
      if (form.length >= SHORTEST_IN_LOGS) secrets.addEncoded(form);
  }
  for (const values of new Set([draft.values, config])) {
    redactAt(draft, values, [], (secret) => {
      add(secret);
      if (typeof secret === "string") maskCredentials(secret, (part) => (add(part), ""));
    });
  }
  return (text) => secrets.replaceLong(text);
}

/** Describes what the user's code threw, without the load's secrets. */
export function describeThrown(context: Loading, thrown: unknown, more?: Iterable<string>): string {
  return describeError(thrown, (message) => scrubber(context, more)(message));
}
