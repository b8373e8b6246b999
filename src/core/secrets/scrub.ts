import type { Context } from "../context";
import { describeError } from "../issues/boundary";
import { isContainer, walk } from "../values/tree";
import { maskCredentials } from "./credentials";
import { isSecret, isSecretInput, isSecretVariable } from "./is-secret";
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

/** Describes what the user's code threw, without the load's secrets. */
export function describeThrown(context: Loading, thrown: unknown, more?: Iterable<string>): string {
  return describeError(thrown, (message) => scrubber(context, more)(message));
}
