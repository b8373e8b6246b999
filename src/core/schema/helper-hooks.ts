import { sharedState } from "../shared-state";

/** How `secret()` and `path()` reach the load that is running them. */
export interface HelperHooks {
  noteSecret(text: string): void;
  /** The file that a relative path counts from, if a file set it. */
  fileOf(text: string): string | undefined;
}

/** A schema from one installed version may be loaded by another, so this key and shape must never change. */
export function runningValidation(): { hooks?: HelperHooks } {
  return sharedState(Symbol.for("confold.1.validation"), () => ({}));
}
