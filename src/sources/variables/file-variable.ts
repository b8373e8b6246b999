import type { ReadContext } from "../../core/context";
import { ConfigError } from "../../core/issues/error";
import type { DraftView } from "../../core/layers/draft";
import type { Layer } from "../../core/layers/layer";
import { loadsAsSecret } from "../../core/secrets/is-secret";
import type { Path } from "../../core/values/tree";
import { variableLayer } from "./variable";

/** A path that cannot be a secret: it has a directory in it, and is in lower case or absolute. */
const PLAIN_PATH = /^[a-z_.-]+\/[a-z\d_./-]+$|^(?:[.~]{0,2}\/[\w .-]+\/|[A-Z]:\\)[\w ./\\-]+$/;

/** The layer for the file that `NAME_FILE` names, unless `NAME` itself has a value. */
export function secretFileLayer(context: ReadContext, name: string, path: Path): Layer | undefined {
  const file = context.env.get(`${name}_FILE`);
  // A real variable wins over one from a `.env` file, whichever of the two it is.
  const isOutranked = context.env.get(name) && (context.env.fileOf(`${name}_FILE`) || !context.env.fileOf(name));
  if (!file || isOutranked) return undefined;
  if (!takesFile(context.draft, name, path)) return undefined;
  const layer = (text: string): Layer => ({ ...variableLayer(context, `${name}_FILE`, path, text), secret: true });
  try {
    return layer(context.platform.readSecretFile(context, file));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    // What the variable holds may be the secret itself, put there by mistake, so only a plain path is shown.
    const shown = PLAIN_PATH.test(file) ? file : "its file";
    const { code, message } = error.issues[0]!;
    const hint = `${name}_FILE must name a file that holds the value; or set ${name} itself`;
    context.issues.error({
      code,
      message: `${shown} ${message.replace(/^(?:this|the file) /, "")}`,
      path: path.join("."),
      origin: layer("").origin,
      hint,
    });
    return undefined;
  }
}

/** `LOG_FILE` has nothing to do with `LOG`. But a URL may hold a password, and a user's name goes with one. */
export function takesFile(draft: DraftView, name: string, path: Path): boolean {
  if (draft.mappings.of(`${name}_FILE`).length > 0) return false;
  return /_(?:UR[LI]|USER(?:NAME)?)$/.test(name) || loadsAsSecret(draft, path, "", name);
}
