import { isContainer, isObject, type Tree } from "../../core/basics/tree";

/** Someone who can decrypt a file. */
export interface Recipient {
  /** A public key, a fingerprint or the name of a key in a service. */
  readonly name: string;
  /** For an age X25519 recipient: the file's data key, as an age message. */
  readonly ageMessage?: string;
}

const NAMING_KEYS = ["recipient", "arn", "fp", "resource_id", "key_id", "key_name", "name"];

/** The recipients of each key group. With several groups, each has only a share of the data key. */
export function keyGroups(metadata: Tree): Recipient[][] {
  const ungrouped = recipientsIn(metadata);
  return ungrouped.length > 0 ? [ungrouped] : itemsOf(metadata.key_groups).map(recipientsIn);
}

function recipientsIn(group: Tree): Recipient[] {
  return Object.keys(group).flatMap((kind) =>
    (kind === "key_groups" ? [] : itemsOf(group[kind])).map((entry) => {
      const name = String(NAMING_KEYS.map((key) => entry[key]).find((value) => typeof value === "string") ?? "");
      if (kind !== "age") return { name: `${kind} ${name}`.trim() };
      // The key of a plugin has a second 1, after the plugin's name.
      return /^age1[^1]{58}$/.test(name) ? { name, ageMessage: String(entry.enc) } : { name: name.trim() };
    }),
  );
}

function itemsOf(list: unknown): Tree[] {
  return isContainer(list) ? Object.values(list).filter(isObject) : [];
}
