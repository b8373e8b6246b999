import type { StageContext } from "../context";
import { walk } from "../values/tree";

/** Marks each decrypted string with `${` in it as finished, so that `expand` leaves it as it is. */
export function keepDecrypted({ draft }: StageContext): void {
  walk(draft.values, (value, path) => {
    if (typeof value === "string" && value.includes("${") && draft.layerAt(path)?.hasEncrypted?.(path))
      draft.replace(path, value, { variables: [] });
  });
}
