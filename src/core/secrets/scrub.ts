// Takes secrets out of text that confold did not write: the messages of other libraries, and logs.
import type { Context } from "../draft/context";
import type { Draft } from "../draft/draft";
import type { Value } from "../draft/value";
import { describeError } from "../issues/boundary";
import { maskCredentials } from "../masking/credentials";
import { SecretSet } from "../masking/secret-set";
import { holdsSecretVariable, isSecret } from "./is-secret";
import { redactAt } from "./redact";

type Loading = Pick<Context, "draft" | "env">;

/** The secrets among these values. */
export function secretsIn(draft: Draft, values: readonly Value[]): SecretSet {
  const secrets = new SecretSet();
  for (const value of values) if (!value.children) secrets.addValue(value.data, isSecret(draft, value));
  return secrets;
}

/** Every secret that the load has met, also in values that were overridden. */
export function secretsOf({ draft, env }: Loading): SecretSet {
  const written = draft.layers.flatMap((layer) => draft.valuesOf(layer).all());
  const secrets = secretsIn(draft, [...draft.root.allWithOverridden(), ...written]);
  for (const value of draft.output?.secrets ?? []) secrets.addValue(value, true);
  for (const [name, value] of Object.entries(env.all)) {
    if (name !== "PWD" && value) secrets.addValue(value, holdsSecretVariable({ draft, env }, name));
  }
  return secrets;
}

/** Gives a function that takes secrets out of a message that other code wrote, such as a schema's. */
export function messageScrubber(secrets: SecretSet, more: Iterable<string> = []): (message: string) => string {
  for (const secret of more) secrets.addValue(secret, true);
  return (message) => maskCredentials(secrets.scrub(message));
}

/** A shorter secret would turn up in ordinary lines of a log. */
const SHORTEST_IN_LOGS = 8;

/** Gives a function that takes the secrets of a finished configuration out of any text. */
export function logScrubber(draft: Draft, config: unknown): (text: string) => string {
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
  return describeError(thrown, (message) => messageScrubber(secretsOf(context), more)(message));
}
