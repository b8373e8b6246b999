import type { Context, Stage, StageContext } from "../context";
import { isProfileInDoubt } from "../environment/profiles";
import { mayHoldCiphertext } from "../values/ciphertext";
import { mayExpand } from "../values/may-expand";
import { checkCiphertext } from "./check-ciphertext";
import { checkMappings } from "./check-mappings";
import { checkProfiles } from "./check-profiles";
import { checkDefaultSecrets, checkRequired } from "./check-required";
import { checkUndeclaredKeys } from "./check-undeclared-keys";
import { checkDotenvValues, checkFalseStrings, checkReplacedReferences } from "./check-values";
import { convert } from "./convert";
import { expand } from "./expand";
import { validate } from "./validate";

/** The stages that a load runs, in order. */
export function stagesFor({ settings, profiles, env, draft, platform }: Context): Stage[] {
  const { expand: expands, coerce, schema, findUnknownKeys } = settings;
  return [
    isProfileInDoubt(profiles, env.real) && checkProfiles,
    draft.layers.some((layer) => layer.hasComputedValues) && platform.computeValues,
    draft.mappings.all.some((mapping) => mapping.required) && checkRequired,
    profiles.active.includes("production") && !settings.asNodeConfig && checkDefaultSecrets,
    findUnknownKeys && checkMappings,
    checkDotenvValues,

    expands && findReferences,
    expands && checkReplacedReferences,
    findCiphertext,
    (coerce || schema) && convert,
    schema ? validate : findUnknownKeys && checkUndeclaredKeys,
    !coerce && !schema && checkFalseStrings,
  ].filter((stage) => typeof stage === "function");
}

function findReferences(context: StageContext): void {
  if (mayExpand(context.draft.values)) expand(context);
}

/** A quick filter, so that an ordinary start never loads the check. `${...}` can bring in any variable's value. */
function findCiphertext(context: StageContext): void {
  const { draft, settings } = context;
  const unsearched = settings.expand ? [draft] : draft.layers.filter((layer) => !layer.hasNoCiphertext);
  if (unsearched.some(({ values }) => mayHoldCiphertext(values))) checkCiphertext(context);
}
