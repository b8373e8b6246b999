import type { StringType } from "../convert/from-string";
import { profileId, type Profiles } from "../environment/profiles";
import { originLabel } from "../issues/origin";
import { pathId, prefixesOf, type Path } from "../values/tree";
import { originAt, type Layer } from "./layer";

/** One leaf of env-vars.yml: a key, and the variables that set it. */
export interface Mapping {
  readonly path: Path;
  /** The first of these that is set gives the value. */
  readonly names: readonly string[];
  readonly format?: StringType;
  readonly required?: boolean | readonly string[];
  readonly secret?: boolean;
  readonly description?: string;
  /** Written with `__name`, which says that the key exists even if no file has it. */
  readonly declares?: boolean;
  /** The file that it is written in. */
  readonly layer: Layer;
}

/** The mappings of one load. */
export class Mappings {
  readonly all: Mapping[] = [];
  #index?: { readonly size: number; readonly byKey: Map<string, Mapping[]> };
  readonly #secretMarks = new Map<string, boolean>();
  #maxDepth = 0;

  add(mapping: Mapping): void {
    this.all.push(mapping);
    this.#maxDepth = Math.max(this.#maxDepth, mapping.path.length);
    if (mapping.secret !== undefined) this.#secretMarks.set(pathId(mapping.path), mapping.secret);
  }

  /** The mappings for this key, those of the bases first. */
  at(path: Path): readonly Mapping[] {
    return this.#lookUp(pathId(path));
  }

  /** The mapped keys of the object at `path`. */
  keysIn(path: Path): string[] {
    return this.#lookUp(`in ${pathId(path)}`).map((mapping) => mapping.path.at(-1)!);
  }

  /** The mappings that name this variable. */
  of(variable: string): readonly Mapping[] {
    return this.#lookUp(`$${variable}`);
  }

  /** The variables that set `path`, or an object above it. */
  namesFor(path: Path): string[] {
    return this.#prefixesOf(path).flatMap((prefix) => this.at(prefix).flatMap(({ names }) => names));
  }

  /** Only the prefixes that can have a mapping. Listing all of them takes quadratic time in the depth. */
  #prefixesOf(path: Path): Path[] {
    return prefixesOf(path.slice(0, this.#maxDepth));
  }

  #lookUp(key: string): readonly Mapping[] {
    if (this.#index?.size !== this.all.length) {
      const { byKey } = (this.#index = { size: this.all.length, byKey: new Map<string, Mapping[]>() });
      for (const mapping of this.all) {
        const { path, names } = mapping;
        for (const id of [pathId(path), `in ${pathId(path.slice(0, -1))}`, ...names.map((name) => `$${name}`)])
          if (!byKey.get(id)?.push(mapping)) byKey.set(id, [mapping]);
      }
    }
    return this.#index.byKey.get(key) ?? [];
  }

  /** The nearest `__secret` at or above `path`. */
  secretMarkAt(path: Path): boolean | undefined {
    if (this.#secretMarks.size === 0) return undefined;
    return this.#prefixesOf(path)
      .map((prefix) => this.#secretMarks.get(pathId(prefix)))
      .findLast((mark) => mark !== undefined);
  }
}

export function isRequired({ required }: Mapping, { active, selection }: Profiles): boolean {
  if (typeof required !== "object") return required === true;
  const inEffect = [...active, ...selection.names].map(profileId);
  return required.some((profile) => inEffect.includes(profileId(profile)));
}

export function setVariableHint({ names, layer, path }: Mapping, root: string): string {
  return `set the variable ${names.join(" or ")} (${originLabel(originAt(layer, path), root)})`;
}
