// Quick tests for whether a check can find anything. Its code is only loaded if it can.
import { isIndex, someLeaf, valueAt } from "../basics/tree";
import type { Context } from "../job/context";
import { Draft } from "../draft/draft";
import { isDeployedProfile, profileId, variableIn } from "../draft/environment";
import { Value } from "../draft/value";
import { mayNameSecret } from "../secret-text/names";

/** It is false if each selected profile has a file or needs none, and no other tool's variable names one. */
export function mayHaveWrongProfile({ profiles, env }: Context): boolean {
  const { selection, found } = profiles;
  const lacksFile = selection.names.some((name) => !found.has(profileId(name)) && isDeployedProfile(name));
  return lacksFile || !!selection.rivals?.some((name) => variableIn(env.real, name));
}

/** The profile in effect that must not use a secret's default, if there is one. */
export function guardedProfile({ profiles, settings }: Context): string | undefined {
  return settings.allowsSecretDefaults
    ? undefined
    : profiles.active.findLast((name) => name === "production" || name === "staging");
}

/** The values that a variable can set, and that may be secret. */
export function possibleSecrets({ draft, settings }: Context): Value[] {
  const test = (data: unknown, key: string): boolean => mayBeSecret(draft, data, key);
  const mapped = draft.mappings.all.flatMap(({ path, names }) => {
    const mayMatter =
      names.length > 0 && (mayNameSecret(names[0]!) || someLeaf(valueAt(draft.values, path), path.at(-1)!, test));
    return (mayMatter && draft.at(path)?.leaves()) || [];
  });
  return settings.envPrefix ? [...draft.root.leavesWhere(test), ...mapped] : mapped;
}

/** A quick test. Unless some key is declared a secret, only a name, an array's name or a URL's password can make a secret. */
function mayBeSecret(draft: Draft, data: unknown, key: string): boolean {
  const hasDeclarations = draft.mappings.declaresAnySecret || draft.shape?.holds("secret");
  return !!hasDeclarations || isIndex(key) || mayNameSecret(key) || (typeof data === "string" && data.includes("@"));
}
