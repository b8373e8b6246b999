import type { Issue } from "../../core/issues/error";
import { closestAmong } from "../../core/issues/suggestions";
import { variableName } from "../../core/keys/key-index";
import type { Result } from "../../core/result";

/** The errors, where each about a missing variable also names a set one that may be its misspelling. */
export function withNearVariables({ errors, env, draft, settings: { envPrefix } }: Result): Issue[] {
  if (!errors.some(({ code }) => code === "missing")) return [...errors];
  const inUse = new Set([
    ...draft.mappings.all.flatMap(({ names }) => names.flatMap((name) => [name, `${name}_FILE`])),
    ...draft.root.all().flatMap(({ variables = [] }) => variables),
  ]);
  const unused = Object.keys(env.all).filter((name) => env.get(name) && !inUse.has(name));

  function variablesFor({ message, path }: Issue): string[] {
    const referenced = /^the variable (\S+) is not set$/.exec(message)?.[1];
    if (referenced !== undefined) return [referenced];
    if (path === undefined) return [];
    const mapped = draft.mappings.all.filter((mapping) => `${mapping.path.join(".")}.`.startsWith(`${path}.`));
    return [...mapped.flatMap(({ names }) => names), ...(envPrefix ? [variableName(path.split("."), envPrefix)] : [])];
  }

  return errors.map((issue) => {
    if (issue.code !== "missing") return issue;
    const suggestions = variablesFor(issue).flatMap((name) => {
      const near = env.get(name) ? undefined : closestAmong(unused)(name);
      return near === undefined ? [] : [`${near} is set; did you mean ${name}?`];
    });
    return suggestions.length > 0 ? { ...issue, hint: [issue.hint ?? [], suggestions].flat().join("\n") } : issue;
  });
}
