// Takes secrets out of text that confold did not write, such as the messages of other libraries.
import type { Context } from "../job/context";
import type { Draft } from "../draft/draft";
import type { Value } from "../draft/value";
import { describeError } from "../issues/boundary";
import { maskCredentials } from "../secret-text/credentials";
import { SecretSet } from "../secret-text/secret-set";
import { isSecretVariable, isSecret } from "./is-secret";

type Loading = Pick<Context, "draft" | "env" | "observer">;

/** The secrets among these values. */
export function secretsIn(draft: Draft, values: readonly Value[], secrets = new SecretSet()): SecretSet {
  for (const value of values) if (!value.isContainer) secrets.addValue(value.data, isSecret(draft, value));
  return secrets;
}

/** Every secret that the load has met, also in values that were overridden. They are added to `secrets`. */
export function secretsOf({ draft, env }: Loading, secrets = new SecretSet()): SecretSet {
  const written = draft.layers.flatMap((layer) => draft.valuesOf(layer).all());
  secretsIn(draft, [...draft.allValues(), ...written], secrets);
  for (const value of draft.output?.secrets ?? []) secrets.addValue(value, true);
  for (const [name, value] of Object.entries(env.all)) {
    if (value) secrets.addValue(value, isSecretVariable({ draft, env }, name));
  }
  return secrets;
}

/** Gives a function that takes secrets out of a message that other code wrote, such as a schema's. */
export function messageScrubber(secrets: SecretSet, more: Iterable<string> = []): (message: string) => string {
  for (const secret of more) secrets.addValue(secret, true);
  return (message) => maskCredentials(secrets.scrub(message));
}

/** Gives a function that describes what the user's code threw, without the secrets of this load or the one before. */
export function thrownDescriber(context: Loading, more?: Iterable<string>): (thrown: unknown) => string {
  let scrub: ((message: string) => string) | undefined;

  function withoutSecrets(message: string): string {
    if (!scrub) {
      const before = context.observer?.lastLoad();
      scrub = messageScrubber(secretsOf(context, before && secretsOf(before)), more);
    }
    return scrub(message);
  }

  return (thrown) => describeError(thrown, withoutSecrets);
}

export function describeThrown(context: Loading, thrown: unknown, more?: Iterable<string>): string {
  return thrownDescriber(context, more)(thrown);
}
