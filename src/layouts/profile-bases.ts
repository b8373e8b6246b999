import type { Context } from "../core/context";
import { canonicalProfile, profileId, type Profiles } from "../core/environment/profiles";
import { fail } from "../core/issues/error";
import { closestProfile, didYouMean } from "../core/issues/suggestions";
import { whereIs, type Layer } from "../core/layers/layer";
import { MAX_PROFILE_CHAIN } from "../core/values/limits";

export function namesBases(layer: Layer): boolean {
  return Object.hasOwn(layer.values, "$extends");
}

/** Takes `$extends` out of a layer that has it, and gives the profiles that it names. */
export function takeBases(layer: Layer): string[] {
  const { $extends: written, ...values } = layer.values;
  layer.values = values;
  const names: unknown[] = layer.untyped ? String(written).split(",") : [written].flat();
  if (names.every((name) => typeof name === "string")) return names.map((name) => canonicalProfile(name.trim()));
  return fail("bad-value", "expected a profile's name, or an array of names", whereIs(layer, ["$extends"]));
}

/** `chain` leads from the selected profile to the base that `extending` names. */
export function checkBase({ available }: Profiles, chain: readonly string[], extending: Layer, hasFile: boolean): void {
  const [name, where] = [chain.at(-1)!, () => whereIs(extending, ["$extends"])];
  if (chain.slice(0, -1).map(profileId).includes(profileId(name))) {
    fail("cycle", `profiles extend each other: ${chain.join(" -> ")}`, where());
  }
  if (chain.length > MAX_PROFILE_CHAIN)
    fail("limit", `$extends leads more than ${MAX_PROFILE_CHAIN} profiles deep`, where());
  if (hasFile) return;
  const hint = didYouMean(closestProfile(name, [...available])) ?? `the profiles are ${[...available].join(", ")}`;
  fail("missing", `there is no file for the profile ${name}`, { ...where(), hint });
}

/** Takes `$extends` out of a layer that is no profile's, and warns that it does nothing there. */
export function ignoreBases({ issues }: Context, layer: Layer): void {
  if (takeBases(layer).length === 0) return;
  const message = "only a profile's file can extend another";
  issues.warn({ code: "surprising-value", message, ...whereIs(layer, ["$extends"]) });
}
