// Reads Kubernetes manifests and Compose files. Both tools read YAML with Go's library, whose types differ from ours.
import { resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import type { Document, Node, Scalar } from "yaml";
import { fail, mapIssues, readingFrom, type Issue, type Origin } from "../../core/issues/error";
import { normalizeText } from "../../formats/formats";
import { lineFinder } from "../../formats/positions";
import { parseDocuments } from "../../formats/yaml/full";
import { decodeBytes, readText, statOf } from "../../io/disk";
import { UsageError } from "../terminal";

export const STANDARD_INPUT = "standard input";

/** The prefix that a key gets if its value has the tag `!reset`. */
export const RESET = "!reset ";

export const RENDER_CHART = "render a chart first: helm template CHART | confold check --against -";

/** The YAML or JSON documents of a file, or of standard input for `-`. */
export async function readManifests(file: string): Promise<Field[]> {
  if (file !== "-" && statOf(file)?.isDirectory())
    throw new UsageError(
      `--against takes files, and ${file} is a directory; name its files, or pipe from helm template or kustomize build`,
    );
  const origin = { kind: "file", name: file === "-" ? STANDARD_INPUT : resolve(file) } as const;
  const piped = file === "-" ? await buffer(process.stdin) : undefined;
  return readingFrom(origin, () => {
    const text = normalizeText(piped ? decodeBytes(piped) : readText(origin.name));
    const withHint = (issue: Issue): Issue => (/(?<!\$)\{\{/.test(text) ? { ...issue, hint: RENDER_CHART } : issue);
    const lineOf = lineFinder(text);
    const originAt = (offset: number): Origin => ({ ...origin, ...lineOf(offset) });
    return mapIssues(withHint, () => parseDocuments(text)).map((document) => {
      const source = { document, originAt };
      return new Field(source, "the document", document.range[0], document.contents, contentOf(source));
    });
  });
}

interface Source {
  readonly document: Document.Parsed;
  originAt(offset: number): Origin;
}

/** What `contentOf` gives for each key: where the key is, the node of its value, and the content of that node. */
type Entry = [written: { offset?: number; node: unknown }, content: unknown];

/** The library resolves aliases and `<<`. It drops positions and tags, so each value first gets its node as a companion. */
function contentOf({ document, originAt }: Source): unknown {
  document.setSchema("1.2", { schema: "failsafe", merge: true });
  yaml().visit(document, {
    Pair(_, pair) {
      const key = pair.key as Scalar | null;
      if (key?.value === "<<") return;
      // Such a key speaks only to earlier Compose files, so it must not hide a key that `<<` brings in.
      if (key && (pair.value as Node | null)?.tag === "!reset") key.value = RESET + String(key.value);
      const written = new (yaml().Scalar)({ offset: key?.range?.[0], node: pair.value });
      pair.value = Object.assign(new (yaml().YAMLSeq)(), { items: [written, pair.value] });
    },
  });
  try {
    return document.toJS({ mapAsMap: true, maxAliasCount: 10_000 });
  } catch {
    // The library's message quotes the alias, which may be a password that starts with *.
    let offset = document.range[0];
    yaml().visit(document, {
      Alias(_, alias) {
        if (!alias.resolve(document)) offset = alias.range![0];
      },
    });
    const hint = "if a string starts with *, put it in quotes";
    return fail("syntax", "an alias or << cannot be resolved", { origin: originAt(offset), hint });
  }
}

/** A value in a manifest, which knows its line. No error quotes a value. */
export class Field {
  readonly #node: Node | undefined;

  constructor(
    private readonly source: Source,
    private readonly label: string,
    private readonly offset: number,
    node?: unknown,
    private readonly content?: unknown,
  ) {
    this.#node = yaml().isAlias(node) ? node.resolve(source.document) : (node as Node | undefined);
  }

  get origin(): Origin {
    return this.source.originAt(this.offset);
  }

  get tag(): string | undefined {
    return this.#node?.tag;
  }

  get isArray(): boolean {
    return yaml().isSeq(this.#node);
  }

  get isObject(): boolean {
    return yaml().isMap(this.#node);
  }

  /** The text of a scalar that has no quotes and no tag, which YAML may take for another type. */
  get unquoted(): string | undefined {
    return yaml().isScalar(this.#node) && this.#node.type === "PLAIN" && !this.tag
      ? String(this.content ?? "")
      : undefined;
  }

  /** Whether it is absent or null. */
  get isMissing(): boolean {
    return !this.#node || /^(?:|~|null|Null|NULL)$/.test(this.unquoted ?? "quoted");
  }

  text(): string | undefined {
    if (this.isMissing) return undefined;
    return yaml().isScalar(this.#node) ? String(this.content ?? "") : this.reject("must be a string");
  }

  requiredText(): string {
    return this.text() || this.reject("is missing");
  }

  items(): Field[] {
    if (this.isMissing) return [];
    if (!yaml().isSeq<Node>(this.#node)) return this.reject("must be an array");
    const label = `an item of ${this.label}`;
    const contents = this.content as unknown[];
    return this.#node.items.map(
      (item, index) => new Field(this.source, label, item.range?.[0] ?? this.offset, item, contents[index]),
    );
  }

  entries(): [string, Field][] {
    if (this.isMissing) return [];
    if (!this.isObject) return this.reject("must be an object");
    return [...(this.content as Map<string, Entry>).keys()].map((key) => [key, this.at(key)]);
  }

  /** The field at these keys. It is missing if the way there leads through anything but objects. */
  at(key: string, ...more: string[]): Field {
    const [written, content] = (this.isObject && (this.content as Map<string, Entry>).get(key)) || [];
    const field = new Field(this.source, key, written?.offset ?? this.offset, written?.node, content);
    return more.reduce((parent, next) => parent.at(next), field);
  }

  reject(problem: string, hint?: string): never {
    return fail("syntax", `${this.label} ${problem}`, { origin: this.origin, hint });
  }
}

/** The boolean that a word is in YAML 1.1. */
export function goBoolean(text = ""): boolean | undefined {
  if (/^(?:[yY]|[Yy]es|YES|[Tt]rue|TRUE|[Oo]n|ON)$/.test(text)) return true;
  return /^(?:[nN]|[Nn]o|NO|[Ff]alse|FALSE|[Oo]ff|OFF)$/.test(text) ? false : undefined;
}

/** The number that Go takes an unquoted value for. An integer must fit 64 bits, and a leading zero makes it octal. */
export function goNumber(unquoted = ""): bigint | number | undefined {
  if (/^(?:[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))$/.test(unquoted)) return NaN;
  // After a leading dot, an underscore must stand between two digits. Otherwise it may stand anywhere.
  if (!/^[-+\d.]/.test(unquoted) || /^\..*(?:(?<!\d)_|_(?!\d))/.test(unquoted)) return undefined;
  const text = unquoted.replaceAll("_", "");
  const [, sign, digits] = /^([-+]?)(0x[\da-f]+|0b[01]+|0o?[0-7]*(?<!o)|[1-9]\d*)$/i.exec(text) ?? [];
  if (digits) {
    const integer = BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign === "-" ? -1n : 1n);
    if (integer >= -(2n ** 63n) && integer < 2n ** (sign ? 63n : 64n)) return unquoted === "-0" ? -0 : integer;
  }
  return /^[-+]?(?:\.\d+|\d+(?:\.\d*)?)(?:e[-+]?\d+)?$/i.test(text) && isFinite(+text) ? Number(text) : undefined;
}

/** Only `check --against` needs the package, and loading it would slow every command. */
function yaml(): typeof import("yaml") {
  return require("yaml");
}
