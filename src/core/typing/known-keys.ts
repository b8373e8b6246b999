// The keys that the layers so far are going to have. A string that stands for an object does not hide that object's keys.
import { MAX_DEPTH } from "../basics/limits";
import { childOf, isContainer, isObject } from "../basics/tree";
import type { Context } from "../job/context";
import { hasOnlyIndexes, Value } from "../draft/value";
import type { KeyTree } from "../keys/key-tree";
import { Shape } from "../schema/shape";
import { soleReference } from "../text/references";
import { hasOpenReference, isUntyped, targetOf } from "./key-type";

type Typing = Pick<Context, "draft" | "settings">;

/** The keys of the draft and of the schema. */
export function draftKeys(context: Typing): KeyTree {
  return keysOfValue(context, context.draft.root, context.draft.shape);
}

/** The same with the old names of keys, for a variable or flag that has to find its key. */
export function draftKeysWithOldNames(context: Typing): KeyTree {
  return context.draft.renames?.withOldKeys(draftKeys(context)) ?? draftKeys(context);
}

export function keysOfValue(context: Typing, value: Value | undefined, shape: Shape | undefined): KeyTree {
  return new KnownKeys(context, value ? [value] : [], () => shape, new Set());
}

class KnownKeys implements KeyTree {
  isIncomplete = false;
  /** The objects that will be merged here, highest first. The last may be an array, or any other value. */
  readonly #parts: Value[] = [];
  /** The highest string that has no type yet. */
  #unread?: Value;

  constructor(
    private readonly context: Typing,
    values: readonly Value[],
    private readonly findShape: () => Shape | undefined,
    /** The `${self:...}` that are being followed. They may form a loop. */
    private readonly followed: Set<Value>,
  ) {
    for (const value of values) if (!this.#add(value)) break;
  }

  get shape(): Shape | undefined {
    return this.findShape();
  }

  get data(): unknown {
    const last = this.#parts.at(-1);
    return (Array.isArray(last?.data) ? last : (this.#parts[0] ?? this.#unread))?.data;
  }

  keys(): string[] {
    return [...new Set(this.#parts.toReversed().flatMap((part) => part.keys()))];
  }

  child(key: string): KeyTree {
    const plain = this.plainChild(key);
    return plain === undefined || this.isIncomplete
      ? this.#fullChild(key)
      : plainKeys(this.context, plain, this, key, () => this.#fullChild(key));
  }

  #fullChild(key: string): KnownKeys {
    const values = this.#parts.map((part) => part.child(key)).filter((value) => value !== undefined);
    const child = new KnownKeys(this.context, values, () => this.shape?.child(key), this.followed);
    child.isIncomplete ||= this.isIncomplete;
    return child;
  }

  plainChild(key: string): unknown {
    return this.#parts.length === 1 ? this.#parts[0]!.plainChild(key) : undefined;
  }

  respelled(key: string): string | undefined {
    const objects = this.#parts.filter(({ data }) => isObject(data));
    return objects.map((object) => object.respelled(key)).find((found) => found !== undefined);
  }

  /** Adds a value and what it overrode. Says whether values further down still count. */
  #add(top: Value): boolean {
    for (let value: Value | undefined = top; value; value = value.overrode) {
      if (value.edit === "$remove") return false;
      if (typeof value.data === "string" && this.#isUnread(value)) {
        this.#unread ??= value;
        if (!this.#addCopied(value)) return false;
      } else if (isObject(value.data)) {
        this.#parts.push(value);
        if ((value.isResolved && value.overrode) || value.edit) return false;
      } else {
        const hasItemsSet = Array.isArray(value.data) && this.#parts.every(hasOnlyIndexes);
        if (this.#parts.length === 0 || hasItemsSet) this.#parts.push(value);
        return false;
      }
    }
    return true;
  }

  #isUnread(value: Value): boolean {
    const { settings } = this.context;
    if (value.isResolved) return false;
    const isReference = hasOpenReference(settings, value);
    this.isIncomplete ||= isReference;
    return isReference || (isUntyped(value) && !!(settings.coerce || settings.schema));
  }

  /** Adds what a `${self:...}` is going to copy. */
  #addCopied(value: Value): boolean {
    const { draft, settings } = this.context;
    const reference = value.expands && settings.expand ? soleReference(value.data, settings.expand) : undefined;
    const target = reference && targetOf(draft, reference);
    if (!target || this.followed.has(value) || this.followed.size > MAX_DEPTH) return true;
    this.followed.add(value);
    const root = new KnownKeys(this.context, [draft.root], () => undefined, this.followed);
    const parts = target.reduce((parent, key) => parent.#fullChild(key), root).#parts;
    this.followed.delete(value);
    for (const part of parts) if (!this.#parts.includes(part)) this.#parts.push(part);
    return parts.every(({ data }) => isObject(data));
  }
}

/** The keys of plain data under `key`. It makes `Value`s, through `full`, only for a reference or a misspelt key. */
function plainKeys(context: Typing, data: unknown, parent: KeyTree, key: string, full: () => KeyTree): KeyTree {
  const mayBeReference = typeof data === "string" && (data.includes("${") || !!context.settings.resolve);
  return mayBeReference ? full() : new PlainKeys(context, data, parent, key, full);
}

class PlainKeys implements KeyTree {
  constructor(
    private readonly context: Typing,
    readonly data: unknown,
    private readonly parent: KeyTree,
    private readonly key: string,
    private readonly full: () => KeyTree,
  ) {}

  get shape(): Shape | undefined {
    return this.parent.shape?.child(this.key);
  }

  keys(): string[] {
    return isContainer(this.data) ? Object.keys(this.data) : [];
  }

  child(key: string): KeyTree {
    return plainKeys(this.context, childOf(this.data, key), this, key, () => this.full().child(key));
  }

  respelled(key: string): string | undefined {
    return this.full().respelled?.(key);
  }
}
