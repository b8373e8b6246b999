import type { DraftView } from "../layers/draft";
import type { Layer } from "../layers/layer";
import type { Path } from "../values/tree";
import { namesSecret } from "./names";

/** The one test for what is secret. `layer` is the one that gave the value. */
export function isSecret(draft: DraftView, path: Path, value: unknown, layer: Layer | undefined): boolean {
  if (value === null || value === undefined) return false;
  const mark = draft.mappings.secretMarkAt(path);
  if (mark || layer?.secret || layer?.isSecret?.(path) || draft.outline?.marksSecret(path, value)) return true;
  if (mark === false || typeof value === "boolean") return false;
  return [...path, layer?.variable ?? ""].some((name) => namesSecret(name, value));
}

/** Whether the draft's own value at `path` is secret: by that test, or by what its write recorded. */
export function isSecretInput(draft: DraftView, path: Path, value: unknown): boolean {
  if (value === null || value === undefined) return false;
  const write = draft.writeAt(path);
  if (write?.secret || isSecret(draft, path, value, write?.layer)) return true;
  return !!write?.copyOf && isSecretInput(draft, write.copyOf.concat(path.slice(write.path.length)), value);
}

/** Whether the value at `path` is secret, before or after the schema. */
export function isSecretAt(draft: DraftView, path: Path, value: unknown): boolean {
  return isSecretInput(draft, path, value) || (value !== null && value !== undefined && !!draft.output?.isSecret(path));
}
