// A variable from a `.env` file is merged with the other variables, but some of what is merged before it still wins.
import type { Context } from "../job/context";
import { variableIn } from "../draft/environment";
import type { Layer } from "../draft/layer";
import { Value } from "../draft/value";
import { soleReference } from "../text/references";

/** A shell or a container sets these unasked. `user: ${USER}` is only a default, which a `.env` file may override. */
const ALWAYS_SET = /^(?:USER(?:NAME)?|LOGNAME|HOME|HOSTNAME|PWD|SHELL|PATH|LANG|TZ|TMPDIR|TE?MP)$/;

/**
 * Gives the test for the values that stay above a `.env` variable. A real variable does, even if it reaches the key by
 * another name or through `${NAME}`. So does the test profile's file over `.env` itself, so that tests cannot reach a
 * developer's database.
 */
export function outranksDotenv({ env, settings }: Context, { origin }: Layer): (value: Value) => boolean {
  const yieldsToTests = !settings.takesVariablesAsGiven && /[\\/]\.env$/.test(origin.name);
  return (value) => {
    if (value.layer.origin.kind === "env") return true;
    if (yieldsToTests && value.chain().some(({ layer }) => layer.profile === "test")) return true;
    const name = settings.expand && value.expands ? soleReference(value.data, settings.expand)?.name : undefined;
    return name !== undefined && !ALWAYS_SET.test(name) && !!variableIn(env.real, name);
  };
}
