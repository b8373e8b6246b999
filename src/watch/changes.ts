// Compares a load with the last good one.
import { isDeepStrictEqual } from "node:util";
import { childOf, isContainer, isObject, valueAt, type Path } from "../core/basics/tree";
import { profileId } from "../core/draft/environment";
import { fail } from "../core/issues/error";
import type { Result } from "../core/result";
import { redactAt } from "../core/secret-values/redact";

/**
 * One value that differs, or has become secret. `before` is `undefined` for a new key, and `after` for one that is gone.
 *
 * @example
 * const onChange = (config, changes: readonly Change[]) => logger.info({ changes }, "configuration changed");
 */
export interface Change {
  readonly path: string;
  readonly before: unknown;
  readonly after: unknown;
}

/** Objects are compared key by key, and arrays as a whole. What is secret in either version is redacted in both. */
export function changesBetween(old: Result, fresh: Result): Change[] {
  const hide = (value: unknown, path: Path): unknown => redactAt(old.draft, redactAt(fresh.draft, value, path), path);

  // An instance may keep its state private, so its input is compared too.
  const inputDiffers = (path: Path): boolean =>
    !isDeepStrictEqual(valueAt(old.draft.values, path), valueAt(fresh.draft.values, path));

  // Both sides are redacted twice, so that only a change of secrecy can make them differ.
  const becameSecret = (value: unknown, path: Path): boolean =>
    !isDeepStrictEqual(hide(value, path), redactAt(old.draft, redactAt(old.draft, value, path), path));

  let hasSameInput: boolean | undefined;

  function compare(before: unknown, after: unknown, path: Path): Change[] {
    // A transform makes a new function in each load, which may have read any key.
    if (typeof before === "function" && typeof after === "function" && (hasSameInput ??= !inputDiffers([]))) return [];
    const isSame = isDeepStrictEqual(before, after) && !(hasInstance(after) && inputDiffers(path));
    if (isSame && !becameSecret(after, path)) return [];
    const sides = [before, after].filter((side) => side !== undefined);
    const keys = sides.every(isObject) ? [...new Set(sides.flatMap(Object.keys))] : [];
    if (keys.length === 0) return [{ path: path.join("."), before: hide(before, path), after: hide(after, path) }];
    return keys.flatMap((key) => compare(childOf(before, key), childOf(after, key), [...path, key]));
  }

  return compare(old.config, fresh.config, []);
}

function hasInstance(value: unknown): boolean {
  return isContainer(value) ? Object.values(value).some(hasInstance) : typeof value === "object" && value !== null;
}

/** Without its profile's file, a service would go on with the defaults, which are those for development. */
export function checkProfileFiles(old: Result, fresh: Result): void {
  // A file may change its format, and a `.local` file may come and go.
  const stemOf = (file: string): string => file.replace(/\.\w+$/, "");
  const present = new Set(fresh.draft.layers.flatMap(({ profile, origin }) => (profile ? stemOf(origin.name) : [])));
  for (const { profile, origin } of old.draft.layers) {
    if (!profile || present.has(stemOf(origin.name)) || /\.local(?:\.sops)?\.\w+$/i.test(origin.name)) continue;
    if (!fresh.profiles.active.map(profileId).includes(profileId(profile))) continue;
    const hint = "restore the file; to go back to the defaults, leave an empty one";
    fail("unknown-profile", `a file of the profile ${profile} is gone`, { origin, hint });
  }
}
