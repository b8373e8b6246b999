import type { DraftView } from "../layers/draft";
import { expandsAt } from "../layers/layer";
import { mayExpand } from "../values/may-expand";
import { soleReference } from "../values/references";
import { isContainer, type Path } from "../values/tree";
import { isSecretAt } from "./is-secret";

/**
 * Gives a test for whether a variable is the whole value of a secret key, as in `password: ${PG}` or under
 * `envPrefix`. Such a variable is secret in every other string too. Call it before anything is expanded.
 */
export function variablesOfSecretKeys(draft: DraftView): (name: string, value: unknown) => boolean {
  const keysByName = new Map<string, Path[]>();
  const add = (name: string | undefined, path: Path): void => {
    if (name !== undefined && !keysByName.get(name)?.push(path)) keysByName.set(name, [path]);
  };
  const visit = (value: unknown, path: Path): void => {
    if (isContainer(value)) {
      for (const key of Object.keys(value)) if (mayExpand(value[key])) visit(value[key], path.concat(key));
    } else if (expandsAt(draft.layerAt(path), path)) add(soleReference(value)?.name, path);
  };
  visit(draft.values, []);
  for (const { variable, at } of draft.layers) if (at) add(variable, at);

  const answers = new Map<string, boolean>();
  return (name, value) => {
    if (!answers.has(name)) answers.set(name, !!keysByName.get(name)?.some((path) => isSecretAt(draft, path, value)));
    return answers.get(name)!;
  };
}
