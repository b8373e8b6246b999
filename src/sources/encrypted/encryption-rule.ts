import type { Path, Tree } from "../../core/basics/tree";

/** Go and JavaScript agree on patterns that are made of these. A repeated group is left out: it can take very long. */
const PORTABLE =
  /^(?:\\[dwb.$^*+?()[\]{}|\\/-]|\(\?:|\((?!\?)|\)(?![*+{])|\[(?![:\]]|\^\])|\{\d+(?:,\d*)?\}|[^\\(){[])*$/;

/**
 * Tells from a value's keys whether SOPS must have encrypted it, so that nobody can add a plain value in its place.
 * It gives `undefined` for a rule that only the sops program can follow.
 */
export function encryptionRule(metadata: Tree): ((keys: Path) => boolean) | undefined {
  const [name = "unencrypted_suffix", ...others] = Object.keys(metadata).filter(
    (key) => /^(?:un)?encrypted_/.test(key) && metadata[key],
  );
  const setting = metadata[name] || "_unencrypted";
  if (others.length > 0 || typeof setting !== "string") return undefined;
  const pattern = /^[a-z]+_regex$/.test(name) ? portablePattern(setting) : undefined;
  if (!pattern && !/^[a-z]+_suffix$/.test(name)) return undefined;
  const matches = (key: string): boolean => (pattern ? pattern.test(key) : key.endsWith(setting));
  return (keys) => keys.some(matches) === name.startsWith("encrypted_");
}

function portablePattern(written: string): RegExp | undefined {
  // The flag is often written after the anchor.
  const source = written.replace(/^(\^?)\(\?i\)/, "$1");
  try {
    return PORTABLE.test(source) ? new RegExp(source, source === written ? "u" : "iu") : undefined;
  } catch {
    return undefined;
  }
}
