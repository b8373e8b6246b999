import { addTo, type Path } from "../basics/tree";
import { originLabel, type Issue, type Origin } from "../issues/error";
import { closestAmong, closestProfile } from "../issues/suggestions";
import type { StringType } from "../text/from-string";
import { canonicalProfile, profileId, USUAL_PROFILES, type Profiles } from "./environment";
import { originAt, type Layer } from "./layer";

/** One leaf of env-vars.yml: a key, and the variables that set it. */
export interface Mapping {
  readonly path: Path;
  /** The first of these that is set gives the value. */
  readonly names: readonly string[];
  /** Its old names, which still work. */
  readonly was?: readonly string[];
  readonly format?: StringType;
  readonly required?: boolean | readonly string[];
  readonly secret?: boolean;
  readonly description?: string;
  /** Written with `__name`, which says that the key exists even if no file has it. */
  readonly declares?: boolean;
  /** The old name under which the key is mapped. */
  readonly oldPath?: Path;
  /** The file that it is written in, and where, if that is not at `path`. */
  readonly layer: Layer;
  readonly writtenAt?: Path;
}

/** The mappings of one key, and those of the keys in it. */
interface Branch {
  readonly mappings: Mapping[];
  children?: Map<string, Branch>;
}

/** The mappings of one load. */
export class Mappings {
  readonly all: Mapping[] = [];
  /** The ids of the paths at which env-vars.yml has an array of objects. */
  readonly arrays = new Set<string>();
  declaresAnySecret = false;
  readonly #root: Branch = { mappings: [] };
  readonly #byVariable = new Map<string, Mapping[]>();

  add(mapping: Mapping): void {
    this.all.push(mapping);
    this.declaresAnySecret ||= !!mapping.secret;
    let branch = this.#root;
    for (const key of mapping.path) {
      branch.children ??= new Map();
      if (!branch.children.has(key)) branch.children.set(key, { mappings: [] });
      branch = branch.children.get(key)!;
    }
    branch.mappings.push(mapping);
    for (const name of allNames(mapping)) addTo(this.#byVariable, name, mapping);
  }

  /** The mappings for this key, those of the bases first. */
  at(path: Path): readonly Mapping[] {
    return this.#branchAt(path)?.mappings ?? [];
  }

  /** The mapped keys of the object at `path`. */
  keysIn(path: Path): string[] {
    return [...(this.#branchAt(path)?.children ?? [])].flatMap(([key, { mappings }]) =>
      mappings.length > 0 ? key : [],
    );
  }

  /** The mappings that name this variable. */
  of(variable: string): readonly Mapping[] {
    return this.#byVariable.get(variable) ?? [];
  }

  /** The mappings for `path` and the objects above it, the outermost first. */
  along(path: Path): Mapping[] {
    const found: Mapping[] = [];
    let branch: Branch | undefined = this.#root;
    for (const key of path) {
      branch = branch.children?.get(key);
      if (!branch) break;
      found.push(...branch.mappings);
    }
    return found;
  }

  /** The nearest `__secret` at or above `path`. */
  declaredSecrecyAt(path: Path): boolean | undefined {
    return this.along(path).findLast(({ secret }) => secret !== undefined)?.secret;
  }

  #branchAt(path: Path): Branch | undefined {
    return path.reduce<Branch | undefined>((branch, key) => branch?.children?.get(key), this.#root);
  }
}

export function isRequired({ required }: Mapping, { active, selection }: Profiles): boolean {
  if (typeof required !== "object") return required === true;
  const inEffect = [...active, ...selection.names].map(profileId);
  return required.some((profile) => inEffect.includes(profileId(profile)));
}

export function setVariableHint({ names, layer, path, writtenAt = path }: Mapping, root: string): string {
  return `set the variable ${names.join(" or ")} (${originLabel(originAt(layer, writtenAt), root)})`;
}

/** A key's variables, and then their old names. */
export function allNames({ names, was = [] }: Mapping): string[] {
  return [...names, ...was];
}

/** The advice for a variable that is set under an old name. */
export function oldVariableAdvice({ names, path }: Mapping, old: string, origin: Origin): Issue {
  const message = `the variable ${old} is now called ${names[0]}`;
  return {
    code: "advice",
    message,
    path: path.join("."),
    origin,
    hint: `set ${names[0]} in its place`,
    failsStrictCheck: true,
  };
}

/**
 * A service that only variables configure has no production.yml. So a profile that `__required` names counts as having
 * a file, unless it looks like a typo.
 */
export function addRequiredProfile(profiles: Profiles, name: string): void {
  const id = profileId(name);
  if (id === "default" || profileMeantBy(profiles, name) !== undefined) return;
  if (![...profiles.available].map(profileId).includes(id)) profiles.available.add(canonicalProfile(name));
  if (profiles.active.map(profileId).includes(id)) profiles.found.add(id);
}

/** The profile that a name in `__required` is probably a typo of. */
export function profileMeantBy({ available }: Profiles, name: string): string | undefined {
  if ([...available, ...USUAL_PROFILES].map(profileId).includes(profileId(name))) return undefined;
  return closestProfile(name, [...available]) ?? closestAmong(USUAL_PROFILES)(name);
}
