import { MAX_ISSUES } from "../values/limits";
import type { Issue } from "./error";

/** Collects the errors and warnings of one load, so that all of them are reported together. */
export class Issues {
  readonly errors: Issue[] = [];
  readonly warnings: Issue[] = [];

  error(issue: Issue): void {
    if (this.errors.length < MAX_ISSUES) this.errors.push(issue);
  }

  warn(issue: Issue): void {
    if (this.warnings.length < MAX_ISSUES) this.warnings.push(issue);
  }

  /** The dotted keys that have an error already. One message for each is enough. */
  failedKeys(): Set<string | undefined> {
    return new Set(this.errors.map(({ path }) => path));
  }

  /** Gives a function that removes the issues that were added after this call. */
  checkpoint(): () => void {
    const [errors, warnings] = [this.errors.length, this.warnings.length];
    return () => void ((this.errors.length = errors), (this.warnings.length = warnings));
  }
}
