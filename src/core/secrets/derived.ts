// A `merge` function or a schema's transform can move and encode a secret in any way. What it made is hidden, unless
// it plainly comes from something that is shown.
import { isContainer, valueAt, walk, type Path, type Tree } from "../values/tree";
import { maskCredentials } from "./credentials";
import { SecretSet } from "./secret-set";

export interface Input {
  readonly path: Path;
  readonly value: unknown;
  readonly secret: boolean;
}

export type SecrecyTest = (made: unknown) => boolean;

/** The scalars at or beneath `path`. */
export function inputsAt(tree: Tree, path: Path, secretAt: (path: Path, value: unknown) => boolean): Input[] {
  const inputs: Input[] = [];
  const add = (value: unknown, at: Path) =>
    isContainer(value) || inputs.push({ path: at, value, secret: secretAt(at, value) });
  add(valueAt(tree, path), path);
  walk(valueAt(tree, path), add, path);
  return inputs;
}

/** Gives a test of whether a value that the user's code made from these inputs is to be hidden. */
export function derivedSecrecy(inputs: readonly Input[]): SecrecyTest {
  const [secrets, shown] = [new SecretSet(), new Set<unknown>()];
  for (const { value, secret } of inputs) {
    secrets.addValue(value, secret);
    if (!secret) shown.add(value);
  }
  return (made) => {
    if (secrets.isEmpty || shown.has(made)) return false;
    if (typeof made !== "string")
      return typeof made === "number" ? secrets.has(String(made)) : ArrayBuffer.isView(made);
    // A connection string can be shown with its password masked.
    const masked = maskCredentials(made);
    return masked === made || secrets.occursIn(masked);
  };
}
