import type { Context, Stage } from "../context";
import { isProfileInDoubt } from "../environment/profiles";
import { checkMappings } from "./check-mappings";
import { checkProfiles } from "./check-profiles";
import { checkRequired } from "./check-required";
import { checkUndeclaredKeys } from "./check-undeclared-keys";
import { checkValues } from "./check-values";
import { convert } from "./convert";
import { expand } from "./expand";
import { validate } from "./validate";

/** The stages that a load runs, in order. */
export function stagesFor({ settings, profiles, env }: Context): Stage[] {
  const { expand: expands, coerce, schema, findUnknownKeys } = settings;
  return [
    isProfileInDoubt(profiles, env.real) && checkProfiles,
    checkRequired,
    findUnknownKeys && checkMappings,
    expands && expand,
    (coerce || schema) && convert,
    schema ? validate : findUnknownKeys && checkUndeclaredKeys,
    checkValues,
  ].filter((stage) => typeof stage === "function");
}
