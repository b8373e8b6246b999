import type { Path } from "../../core/basics/tree";
import { KeyIndex } from "../../core/keys/key-index";
import type { Result } from "../../core/result";
import { takesFile } from "../../sources/variables/mapped-variables";

/** Tells which keys a variable would set, from a load that had no variables. */
export class VariableKeys {
  readonly #index: KeyIndex;

  constructor(private readonly loaded: Result) {
    this.#index = new KeyIndex(loaded.draft.values, loaded.draft.outline);
  }

  /** The known keys that it sets, by the map of variables or by `envPrefix`. */
  of(variable: string): Path[] {
    return [...this.loaded.draft.mappings.of(variable).map(({ path }) => path), ...this.byPrefix(variable)];
  }

  byPrefix(variable: string): Path[] {
    const name = this.#withoutPrefix(variable);
    const path = name && (this.#index.match(name)[0]?.path ?? this.#index.matchInNewEntry(name));
    return path ? [path] : [];
  }

  /** For a variable with the prefix that matches no key, the key that was probably meant. */
  closestKey(variable: string): Path | undefined {
    const name = this.#withoutPrefix(variable);
    return name && this.of(variable).length === 0 ? this.#index.newKey(name).closest() : undefined;
  }

  hasPrefix(variable: string): boolean {
    return this.#withoutPrefix(variable) !== undefined;
  }

  /** Whether `NAME_FILE` can stand in for it. */
  takesFile(variable: string): boolean {
    return this.of(variable).some((path) => takesFile(this.loaded.draft, variable, path));
  }

  #withoutPrefix(variable: string): string | undefined {
    const prefix = this.loaded.settings.envPrefix;
    return prefix && variable.startsWith(`${prefix}_`) ? variable.slice(prefix.length).replace(/^_+/, "") : undefined;
  }
}
