import { basename } from "node:path";
import type { Issue } from "../../core/issues/error";
import { closestAmong, didYouMean } from "../../core/issues/suggestions";
import { variableName } from "../../core/keys/key-index";
import type { Result } from "../../core/result";
import { layerStem } from "../../formats/formats";
import type { Container, ContainerEnvironment } from "../deployment/container";
import type { DeployedEnvironment } from "../deployment/deployed-environment";
import type { VariableKeys } from "../deployment/variable-keys";
import type { Project } from "../project";

/** Warns of variables that nothing reads, and whose names are close to one that is read. */
export function misspeltVariables(
  { draft, profiles, settings }: Result,
  env: DeployedEnvironment,
  keys: VariableKeys,
): Issue[] {
  const mapped = draft.mappings.all.flatMap(({ names }) => names);
  const known = [
    ...mapped,
    ...mapped.filter((name) => keys.takesFile(name)).map((name) => `${name}_FILE`),
    ...profiles.selection.variables,
    ...[...env.asked].filter((name) => !env.variables.has(name) && !/_FILE$|_SERVICE_HOST$/.test(name)),
  ];
  const closestTo = closestAmong(known);
  return [...env.variables].flatMap(([name, { origin }]): Issue[] => {
    if (known.includes(name) || env.asked.has(name)) return [];
    // The load itself warns of a variable with the prefix, if it has a value.
    const key = env.isSetAtRunTime(name) ? keys.closestKey(name) : undefined;
    const meant = keys.hasPrefix(name) ? key && variableName(key, settings.envPrefix) : closestTo(name);
    if (!meant || areSiblings(name, meant)) return [];
    return [{ code: "unknown-key", message: `nothing reads the variable ${name}`, origin, hint: didYouMean(meant) }];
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

/** Says so if the profile that was checked may not be the one that the container gets. */
export function profileInDoubt({ profiles }: Result, env: DeployedEnvironment, container: Container): Issue[] {
  const { by, variables } = profiles.selection;
  if (by === "option" || profiles.available.size === 0) return [];
  const late = variables.slice(0, by ? variables.indexOf(by) : undefined).find((name) => env.isSetAtRunTime(name));
  const hint = "name the profile to check with --profile";
  if (late)
    return [
      {
        code: "advice",
        message: `${late} chooses the profile, and is only known at run time`,
        origin: env.originOf(late),
        hint,
      },
    ];
  if (by) return [];
  const source = env.unseen.find(({ prefix, origin }) => origin && variables.some((name) => name.startsWith(prefix)));
  if (source)
    return [
      {
        code: "advice",
        message: `no profile is selected, unless ${source.label} selects one`,
        origin: source.origin,
        hint,
      },
    ];
  return [
    {
      code: "unknown-profile",
      message: "the container selects no profile, so it gets the defaults",
      origin: container.origin,
      hint: `set ${variables[0]} to one of ${[...profiles.available].sort().join(", ")}; if the image sets it, pass --profile`,
    },
  ];
}

/** Names the variables that were taken as set because something that is not among the input may set them. */
export function assumedVariables({ unseen, assumed }: DeployedEnvironment): Issue[] {
  return unseen.flatMap(({ label, prefix, origin }): Issue[] => {
    const names = [...assumed].filter((name) => name.startsWith(prefix));
    const message = `${label} is not among the input, and is trusted to supply ${names.join(", ")}`;
    return names.length > 0 ? [{ code: "advice", message, origin }] : [];
  });
}

/** Advice on each mount that puts files into the config directory, since the check does not read those. */
export function mountedFiles(
  { location }: Project,
  profiles: readonly string[],
  mounts: ContainerEnvironment["mounts"],
): Issue[] {
  const dirName = basename(location.dir ?? "config");
  const isLayer = (path: string): boolean => {
    const [parent, name] = /\/([^/]+)\/(conf\.d)(?:\/|$)/.exec(path)?.slice(1) ?? path.split("/").slice(-2);
    return (
      parent === dirName &&
      (name === "conf.d" || ["default", ...profiles].includes(layerStem(name ?? "")?.split(".")[0] ?? ""))
    );
  };
  return mounts
    .filter(({ path }) => isLayer(path))
    .map(({ path, origin }) => ({
      code: "advice",
      message: `what is mounted at ${path} is not checked, and the keys that it sets count as unset`,
      origin,
      hint: "run `confold check --live` in the container to check it",
    }));
}
