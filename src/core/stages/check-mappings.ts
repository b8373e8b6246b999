import type { Context } from "../context";
import { isUsualProfile, profileId } from "../environment/profiles";
import { closestAmong, closestProfile, didYouMean, unknownKeyHint } from "../issues/suggestions";
import { whereIs } from "../layers/layer";
import type { Mapping } from "../layers/mappings";
import type { Shape } from "../schema/shape";
import { prefixesOf } from "../values/tree";

/** Warns of typos in env-vars.yml, which nothing else shows until the day that the variable is needed. */
export function checkMappings(context: Context): void {
  const { draft, profiles, issues } = context;
  const available = [...profiles.available];
  const finders = new Map<Shape, (name: string) => string | undefined>();

  function checkRequiredProfiles({ required, layer, path }: Mapping): void {
    for (const name of typeof required === "object" ? required : []) {
      const isKnown = isUsualProfile(name) || available.map(profileId).includes(profileId(name));
      const hint = isKnown ? undefined : didYouMean(closestProfile(name, available));
      const message = `__required names the profile ${name}, which has no file`;
      if (hint) issues.warn({ code: "unknown-profile", message, ...whereIs(layer, path), hint });
    }
  }

  function checkKey({ layer, path }: Mapping, root: Shape): void {
    const unknown = prefixesOf(path).find((prefix) => root.at(prefix).options.length === 0);
    if (!unknown) return;
    const parent = root.at(unknown.slice(0, -1));
    if (!finders.has(parent)) finders.set(parent, closestAmong(parent.keys));
    const closest = finders.get(parent)!(unknown.at(-1)!);
    const hint = closest && unknownKeyHint(unknown, closest);
    if (hint)
      issues.warn({ code: "unknown-key", message: "the schema has no such key", ...whereIs(layer, unknown), hint });
  }

  for (const mapping of draft.mappings.all) {
    if (mapping.required) checkRequiredProfiles(mapping);
    if (draft.shape && !mapping.layer.fromBase) checkKey(mapping, draft.shape);
  }
}
