// Variables that are set, that nothing reads, and that were probably meant for the configuration.
import { allNames } from "../../core/draft/mappings";
import type { Issue, Origin } from "../../core/issues/error";
import { closestAmong, didYouMean } from "../../core/issues/suggestions";
import { variableName } from "../../core/keys/key-index";
import type { Result } from "../../core/result";
import { parseReferences, type Part } from "../../core/text/references";
import { VariableKeys } from "../deployment/deployed-job";

/** A system or a package manager sets these. `MAIL` is no typo of `EMAIL`. */
const NOT_THE_USERS =
  /^(?:HOME|HOSTNAME|USER(?:NAME)?|LOGNAME|MAIL|PATH|(?:OLD)?PWD|SHELL|SHLVL|TERM|LANG(?:UAGE)?|EDITOR|PAGER|DISPLAY|COLOR|NODE|NODE_EXE|TE?MP(?:DIR)?)$|^(?:npm|LC|XDG|SSH)_/;

export interface SetVariable {
  readonly name: string;
  readonly origin: Origin;
  /** Its value is only known at run time, so the load has not seen it. */
  readonly isSetLater?: boolean;
}

/** For `check --live`, among the variables of this process and of the `.env` files. */
export function unreadLiveVariables(result: Result, errors: readonly Issue[]): Issue[] {
  const { draft, env, settings } = result;
  const values = draft.allValues();
  const inFiles = values.flatMap(({ written, layer }) =>
    layer.expands && typeof written === "string"
      ? namesReferredTo(parseReferences(written, settings.expand) ?? [])
      : [],
  );
  const inDotenv = Object.keys(env.all).flatMap((name) =>
    env.markOf(name).madeFrom.flatMap(({ variable }) => variable?.name ?? []),
  );
  const asked = new Set([...inFiles, ...inDotenv, ...draft.layers.flatMap(({ variable }) => variable ?? [])]);
  // The error for a variable that is missing names the one that is set in its place.
  const isInError = (name: string): boolean => errors.some(({ hint }) => hint?.includes(`${name} is set;`));
  const names = Object.keys(env.all).filter((name) => env.get(name) && !NOT_THE_USERS.test(name) && !isInError(name));
  const variables = names.map((name) => ({ name, origin: env.originOf(name) }));
  return unreadVariables(result, new VariableKeys(result), variables, asked);
}

function namesReferredTo(parts: readonly Part[]): string[] {
  return parts.flatMap((part) => (typeof part === "string" ? [] : [part.name, ...namesReferredTo(part.rest)]));
}

/** Warns of each variable that is close to one that is read, and of a `NAME_FILE` that cannot stand in for `NAME`. */
export function unreadVariables(
  { draft, profiles, settings }: Result,
  keys: VariableKeys,
  variables: readonly SetVariable[],
  asked: ReadonlySet<string>,
): Issue[] {
  const given = new Set(variables.map(({ name }) => name));
  const mapped = draft.mappings.all.flatMap(allNames);
  const files = mapped.filter((name) => keys.takesFile(name)).map((name) => `${name}_FILE`);
  const referred = [...asked].filter((name) => !given.has(name) && !/_FILE$|_SERVICE_HOST$|^self:/.test(name));
  const known = new Set([...mapped, ...files, ...profiles.selection.variables, ...referred]);
  const closestTo = closestAmong([...known]);
  const newKeys = new Set(draft.layers.filter(({ isNewKey }) => isNewKey).map(({ variable }) => variable));
  const inFiles = new Set(draft.allValues().flatMap(({ variables: used = [] }) => used));

  function hintFor({ name, isSetLater }: SetVariable): string | undefined {
    if (known.has(name) || inFiles.has(name)) return undefined;
    const plain = name.replace(/_FILE$/, "");
    const setsNoKey = keys.of(name).length === 0 || newKeys.has(name);
    if (plain !== name && setsNoKey && keys.of(plain).length > 0 && !keys.takesFile(plain))
      return `only a secret, a URL or a user name is read from a file; set ${plain} itself, or give its key __secret: true`;
    if (asked.has(name)) return undefined;
    // The load itself warns of a variable with the prefix, if it has a value.
    const key = isSetLater ? keys.closestKey(name) : undefined;
    const meant = keys.hasPrefix(name) ? key && variableName(key, settings.envPrefix) : closestTo(name);
    const isOtherCase = !!meant && given.has(meant) && meant.toLowerCase() === name.toLowerCase();
    return meant && !areSiblings(name, meant) && !isOtherCase ? didYouMean(meant) : undefined;
  }

  return variables.flatMap((variable): Issue[] => {
    const hint = hintFor(variable);
    const message = `nothing reads the variable ${variable.name}`;
    return hint ? [{ code: "unknown-key", message, origin: variable.origin, hint }] : [];
  });
}

/** `REDIS_PORT` is two letters from `REDIS_HOST`, and is no typo. Nor is `DB2_URL` beside `DB1_URL`. */
function areSiblings(name: string, other: string): boolean {
  const family = (text: string): string =>
    text
      .replace(/HOST|PORT/g, "HOST")
      .replace(/MIN|MAX/g, "MIN")
      .replace(/\d+/g, "0");
  return family(name) === family(other);
}
