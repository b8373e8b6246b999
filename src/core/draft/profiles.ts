import { variableIn, type Env } from "./environment";

/** Which profiles were asked for, and by what. */
export interface Selection {
  /** Never empty: with no choice it is `["default"]`. */
  readonly names: readonly string[];
  /** A variable's name, or "option". */
  readonly by?: string;
  /** The variables that can choose the profile, the strongest first. */
  readonly variables: readonly string[];
  /** Those that `by` outranks, if a conflict with them is worth a warning. */
  readonly outranked?: readonly string[];
}

/** What one load knows about profiles. Sources that have profiles fill it in. */
export interface Profiles {
  readonly selection: Selection;
  /** The profiles in effect, lowest first, without `default`. */
  active: readonly string[];
  /** The profiles that some source has settings for. */
  readonly available: Set<string>;
  /** The ids of the active profiles that some source had settings for. */
  readonly found: Set<string>;
}

const USUAL_PROFILES = ["default", "development", "test", "staging", "production"];

const PROFILE_VARIABLES = ["ENV", "NODE_ENV", "ENVIRONMENT"];

export function canonicalProfile(name: string): string {
  const lower = name.toLowerCase();
  if (lower === "dev" || lower === "develop") return "development";
  return USUAL_PROFILES.includes(lower) ? lower : name;
}

export function isUsualProfile(name: string): boolean {
  return USUAL_PROFILES.includes(canonicalProfile(name));
}

/** Equal for two names of one profile. */
export function profileId(name: string): string {
  return canonicalProfile(name).toLowerCase();
}

export function profilesNamedBy(env: Env, variable: string): string[] {
  const text = variableIn(env, variable) ?? "";
  // POSIX shells keep the path of their start-up file in ENV.
  return variable === "ENV" && text.includes("/") ? [] : splitProfiles(text);
}

export function selectProfiles(env: Env, option?: string): Selection {
  const variables = PROFILE_VARIABLES;
  const chosen = splitProfiles(option ?? "");
  if (chosen.length > 0) return { names: chosen, by: "option", variables };
  for (const by of variables) {
    const names = profilesNamedBy(env, by);
    if (names.length > 0) return { names, by, variables, outranked: variables.slice(variables.indexOf(by) + 1) };
  }
  return { names: ["default"], variables };
}

function splitProfiles(text: string): string[] {
  if (text === "") return [];
  return text
    .split(",")
    .map((name) => canonicalProfile(name.trim()))
    .filter(Boolean);
}
