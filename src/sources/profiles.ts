import { whenReady } from "../core/basics/task";
import { isObject } from "../core/basics/tree";
import type { Context } from "../core/job/context";
import { canonicalProfile, profileId, type Profiles } from "../core/draft/environment";
import { sectionOf, whereIs, type Layer } from "../core/draft/layer";
import { checkArgument, checkOptions, STRING } from "../core/issues/boundary";
import { builtInSource } from "./built-in-source";
import { isSource, readerOfSource, type Source } from "./source";

/**
 * A source whose top-level keys are profiles (for variables, their first word): gives `base`, then the selected ones.
 *
 * @example
 * loadConfig([profiles(file("settings.toml"))]); // [default], then [production]
 */
export function profiles(source: Source, options: { readonly base?: string } = {}): Source {
  checkArgument("the argument of profiles()", source, ["a source", isSource]);
  checkOptions("profiles()", options, { base: STRING });
  const { base = "default" } = options;
  return builtInSource(source.name, (context) => {
    const sections = [base, ...context.profiles.active.filter((profile) => profileId(profile) !== profileId(base))];
    return whenReady(readerOfSource(source)({ ...context, sections }), (layers) => {
      const chosen = choose(context.profiles, layers, sections);
      for (const layer of chosen) rejectExtends(context, layer);
      return chosen;
    });
  });
}

function choose({ active, available, found }: Profiles, layers: readonly Layer[], taken: readonly string[]): Layer[] {
  const sections = layers.flatMap((layer) =>
    Object.keys(layer.values).flatMap((key) => (isObject(layer.values[key]) ? [{ key, layer }] : [])),
  );
  for (const { key } of sections) if (profileId(key) !== "default") available.add(canonicalProfile(key));
  const sectionsFor = (profile: string) => sections.filter(({ key }) => profileId(key) === profileId(profile));
  for (const profile of active) if (sectionsFor(profile).length > 0) found.add(profileId(profile));
  return taken.flatMap(sectionsFor).map(({ key, layer }) => sectionOf(layer, [key])!);
}

function rejectExtends({ issues }: Context, layer: Layer): void {
  if (!Object.hasOwn(layer.values, "$extends")) return;
  const message = "$extends works only in the config directory";
  const hint = "remove it, and select both profiles, as in ENV=production,staging";
  issues.error({ code: "bad-value", message, ...whereIs(layer, ["$extends"]), hint });
}
