import { isAlias, isMap, isScalar, isSeq, type Document, type Node } from "yaml";
import { fail, type Origin } from "../../core/issues/error";

/** The document that a field is in. */
export interface FieldSource {
  readonly document: Document;
  originAt(offset: number): Origin;
}

/** A value in a manifest, which knows its line. Aliases and `<<` are followed. No error quotes a value. */
export class Field {
  readonly #node: Node | undefined;
  #entries?: Map<string, Field>;

  constructor(
    private readonly source: FieldSource,
    node: unknown,
    private readonly label: string,
    private readonly offset: number,
  ) {
    this.#node = isAlias(node)
      ? (node.resolve(source.document) ?? this.reject("has an alias with no anchor"))
      : (node as Node | undefined);
  }

  get origin(): Origin {
    return this.source.originAt(this.offset);
  }

  get tag(): string | undefined {
    return this.#node?.tag;
  }

  get isArray(): boolean {
    return isSeq(this.#node);
  }

  get isObject(): boolean {
    return isMap(this.#node);
  }

  /** The text of a scalar that has no quotes and no tag, which YAML may take for another type. */
  get unquoted(): string | undefined {
    const node = this.#node;
    return isScalar(node) && node.type === "PLAIN" && !node.tag ? String(node.value ?? "") : undefined;
  }

  /** Whether it is absent or null. */
  get isMissing(): boolean {
    return !this.#node || /^(?:|~|null|Null|NULL)$/.test(this.unquoted ?? "quoted");
  }

  text(): string | undefined {
    if (this.isMissing) return undefined;
    return isScalar(this.#node) ? String(this.#node.value ?? "") : this.reject("must be a string");
  }

  requiredText(): string {
    return this.text() || this.reject("is missing");
  }

  boolean(): boolean | undefined {
    return this.isMissing ? undefined : /^(?:true|yes|y|on)$/i.test(this.text()!);
  }

  items(): Field[] {
    if (this.isMissing) return [];
    if (!isSeq(this.#node)) return this.reject("must be an array");
    return this.#node.items.map(
      (item) => new Field(this.source, item, `an item of ${this.label}`, (item as Node).range?.[0] ?? this.offset),
    );
  }

  entries(): ReadonlyMap<string, Field> {
    if (this.isMissing) return new Map();
    return (this.#entries ??= this.#collect(new Map(), new Set()));
  }

  /** The field at these keys. It is missing if the way there leads through anything but objects. */
  at(...keys: string[]): Field {
    return keys.reduce<Field>(
      (parent, key) =>
        (parent.isObject && parent.entries().get(key)) || new Field(this.source, undefined, key, parent.offset),
      this,
    );
  }

  reject(problem: string, hint?: string): never {
    return fail("syntax", `${this.label} ${problem}`, { origin: this.origin, hint });
  }

  /** An object's own keys win over merged ones, and an earlier merge over a later one. */
  #collect(found: Map<string, Field>, seen: Set<Node>): Map<string, Field> {
    if (!isMap(this.#node)) return this.reject("must be an object");
    if (seen.has(this.#node)) return found;
    seen.add(this.#node);
    const own = new Map<string, Field>();
    const merged: Field[] = [];
    for (const { key, value } of this.#node.items) {
      const name = isScalar(key) ? String(key.value) : "";
      const field = new Field(this.source, value, name, (key as Node | null)?.range?.[0] ?? this.offset);
      if (name === "<<") merged.push(...(field.isArray ? field.items() : [field]));
      else own.set(name, field);
    }
    for (const [name, field] of own) if (!found.has(name)) found.set(name, field);
    for (const field of merged) field.#collect(found, seen);
    return found;
  }
}
