import { maskCredentials } from "../secrets/credentials";
import { REDACTED } from "../secrets/names";
import { MAX_ISSUES } from "../values/limits";
import type { Issue } from "./error";

/** Collects the errors and warnings of one load, so that all of them are reported together. */
export class Issues {
  readonly errors: Issue[] = [];
  readonly warnings: Issue[] = [];

  error(issue: Issue): void {
    if (this.errors.length < MAX_ISSUES) this.errors.push(withoutSecrets(issue));
  }

  warn(issue: Issue): void {
    if (this.warnings.length < MAX_ISSUES) this.warnings.push(withoutSecrets(issue));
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

/** A typo can put a secret into a key, as `{ password:abc }` does, and messages name keys. */
function withoutSecrets(issue: Issue): Issue {
  const hidden: string[] = [];
  const path = issue.path && maskCredentials(issue.path, (secret) => (hidden.push(secret), REDACTED));
  if (hidden.length === 0) return issue;
  const clean = (text: string): string => hidden.reduce((sofar, secret) => sofar.replaceAll(secret, REDACTED), text);
  const hint = /:\[redacted\]$/.test(path!) ? 'write "key: value", with a space' : issue.hint && clean(issue.hint);
  return { ...issue, path, message: clean(issue.message), hint };
}
