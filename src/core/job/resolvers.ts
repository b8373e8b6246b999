// Which strings are references to secrets, and which function of the `resolve` option fetches each.
import type { Resolver, Settings } from "./context";
import type { Piece } from "../draft/layer";

/**
 * The reference to a secret that a string is, such as `op://vault/item/field`. It may have space around it, or
 * 1Password's `{{ }}`.
 */
export function secretReferenceIn({ resolve }: Settings, text: unknown): string | undefined {
  if (!resolve || typeof text !== "string") return undefined;
  const forms = [text.trim(), /^\{\{([^{}]*)\}\}$/.exec(text.trim())?.[1]!.trim()];
  return forms.find((form) => Object.keys(resolve).some((prefix) => form?.startsWith(prefix)));
}

/** The function that fetches a string which is a reference to a secret. The longest prefix decides. */
export function resolverFor(settings: Settings, text: unknown): Resolver | undefined {
  const reference = secretReferenceIn(settings, text);
  if (reference === undefined) return undefined;
  const prefixes = Object.keys(settings.resolve!).filter((prefix) => reference.startsWith(prefix));
  return settings.resolve![prefixes.sort().at(-1)!];
}

/** Whether a string is a reference to a secret, or has one filled in. Its type and content are then not known yet. */
export function awaitsFetch(settings: Settings, { data, mark }: Piece): boolean {
  if (!settings.resolve || typeof data !== "string") return false;
  if (resolverFor(settings, data) && !mark?.isFetched) return true;
  return !!mark?.pieces?.some((piece) => awaitsFetch(settings, piece));
}
