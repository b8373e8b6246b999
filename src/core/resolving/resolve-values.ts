// The one place where a string becomes its value. Its references are filled in and fetched, it gets its type, and the
// layers above and below it are merged with the result. It works from the top down, so a string that a higher layer has
// replaced whole is never read.
import { runTask, type MaybePromise, type Task } from "../basics/task";
import { isContainer, isObject, type Path } from "../basics/tree";
import { conversionError, converted, convertString, type Conversion } from "../typing/convert";
import type { Context } from "../job/context";
import { awaitsFetch, resolverFor } from "../job/resolvers";
import { hasOnlyIndexes, Value } from "../draft/value";
import { editSupport } from "../merging/add-layer";
import { Shape } from "../schema/shape";
import { SecretFetcher } from "./fetch-secrets";
import type { ReferenceFiller } from "./fill-references";
import { withType } from "./give-type";

/** Thrown to put a value aside until the secrets that it needs have been fetched. */
const WAITING = Symbol("waiting for a secret");

/** True of each string that has a reference or a tag, or that unusable-strings.ts may reject. */
const MAY_NEED_WORK = /[${]\{|^@|@Microsoft|ENC\[|encrypted:|redacted|(?:op|sm|berglas|keeper):\/\/|ref\+/;

export function resolveValues(context: Context): MaybePromise<void> {
  return runTask(new Resolver(context).resolveEverything());
}

class Resolver {
  #filler?: ReferenceFiller;
  /** The values whose error has been reported, or that get their value at run time. A reference cannot use them. */
  readonly #unusable = new Set<Value>();
  readonly #fetcher?: SecretFetcher;
  /** What each step has made of a value. A value that waits takes its steps again, and must not repeat their errors. */
  readonly #filled = new Map<Value, Value>();
  readonly #read = new Map<Value, Value | undefined>();
  readonly #edited = new Map<Value, Value | undefined>();
  /** The strings whose references are being filled in right now. */
  readonly #filling = new Set<Value>();
  /** For the objects and arrays that have been gone through, whether all their values are finished. */
  readonly #isFinished = new Map<Value, boolean>();

  constructor(private readonly context: Context) {
    if (!context.settings.resolve) return;
    const { SecretFetcher } = require("./fetch-secrets") as typeof import("./fetch-secrets");
    this.#fetcher = new SecretFetcher(context);
  }

  *resolveEverything(): Task<void> {
    const { draft } = this.context;
    // An old key in a string may move to any other place, so these come before anything can be copied from there.
    const parents = draft.renames?.parentsOfOldKeys() ?? [];
    const resolveParent = (path: Path): boolean => unlessWaiting(() => this.#find(path.join(".")));
    while (parents.map(resolveParent).includes(false)) yield this.#fetchWanted();
    // A reference may be built from a fetched value, and then takes a further round.
    while (!this.#resolveChildren(draft.root, draft.shape)) yield this.#fetchWanted();
  }

  #fetchWanted(): MaybePromise<unknown> {
    for (const [container, isFinished] of this.#isFinished) if (!isFinished) this.#isFinished.delete(container);
    return this.#fetcher!.fetchWanted();
  }

  /** Resolves all beneath an object or array, and says whether none of it has to wait. */
  #resolveChildren(container: Value, wanted: Shape | undefined): boolean {
    const known = this.#isFinished.get(container);
    if (known !== undefined) return known;
    if (container.itemsPastTheEnd) references().reportHoles(this.context, container);
    let shape = wanted;
    const narrow = (): void => {
      shape = this.#narrow(container, wanted);
    };
    if (!unlessWaiting(narrow)) return false;
    let isFinished = true;
    const isUntyped = container.layer.untyped;
    for (const key of container.keysWhere((data, name) => isUntyped || !this.#isPlain(data, shape?.child(name)))) {
      const childShape = shape?.child(key);
      if (this.#staysAsItIs(container.child(key)!, childShape)) continue;
      const isResolved = unlessWaiting(() => this.#resolveChild(container, key, childShape));
      const resolved = container.child(key);
      if (!isResolved || (resolved?.isContainer && !this.#resolveChildren(resolved, childShape))) isFinished = false;
    }
    this.#isFinished.set(container, isFinished);
    return isFinished;
  }

  #staysAsItIs(
    { data, layer, mark, parsedFrom, variables, isContainer, edit }: Value,
    shape: Shape | undefined,
  ): boolean {
    return !isContainer && !mark && !layer.untyped && !parsedFrom && !variables && !edit && this.#isPlain(data, shape);
  }

  /** Whether data from a file means what it says, all the way down. Most does, and then needs no `Value`s. */
  #isPlain(data: unknown, shape: Shape | undefined): boolean {
    if (shape && !shape.takesAsItIs(data)) return false;
    if (typeof data === "string") return !MAY_NEED_WORK.test(data) && !resolverFor(this.context.settings, data);
    if (typeof data !== "object" || !isContainer(data)) return true;
    // This runs for every value before V8 has optimised it, where an iterator or a callback is slow.
    const keys = Object.keys(data);
    for (let index = 0; index < keys.length; index++)
      if (!this.#isPlain(data[keys[index]!], shape?.child(keys[index]!))) return false;
    return true;
  }

  #resolveChild(parent: Value, key: string, shape: Shape | undefined): Value | undefined {
    const child = parent.child(key);
    if (!child || child.isResolved) return child;
    const resolved = this.#resolve(child, shape);
    // In a loop of references, a nested call has already replaced the child with the failed value.
    if (resolved !== child && parent.child(key) === child) {
      parent.set(key, resolved);
      this.context.draft.forgetSecrecy(!!resolved?.isContainer);
    }
    return parent.child(key);
  }

  /** What a value and those that it overrode come to. It is `undefined` if all of them count as unset. */
  #resolve(given: Value, shape: Shape | undefined): Value | undefined {
    if (this.#edited.has(given)) return this.#edited.get(given);
    if (given.isResolved) return given;
    if (given.edit) return this.#resolveEdit(given, shape);
    const value = this.#readOnce(given, shape);
    const lower = given.overrode;
    if (!value) return lower && this.#resolve(lower, shape);
    value.overrode = lower;
    const resolved = isObject(value.data) ? this.#withLower(value, value !== given, shape) : value;
    resolved.isResolved = true;
    return resolved;
  }

  #readOnce(given: Value, shape: Shape | undefined): Value | undefined {
    if (!this.#read.has(given)) this.#read.set(given, this.#readValue(given, shape));
    return this.#read.get(given);
  }

  /** Applies an edit that could not be applied when its layer was merged. Only `$append` needs the lower value read. */
  #resolveEdit(given: Value, shape: Shape | undefined): Value | undefined {
    const { edit, overrode } = given;
    const value = edit === "$remove" ? given : this.#readOnce(given, shape);
    if (!value) return overrode && this.#resolve(overrode, shape);
    const needsLower = edit === "$append" || overrode?.edit === "$remove";
    const lower = overrode && needsLower ? this.#resolve(overrode, shape) : overrode;
    value.edit = edit;
    const result = editSupport().applyEdit(this.context, value, lower);
    if (result) result.isResolved = true;
    this.#edited.set(given, result);
    return result;
  }

  #withLower(object: Value, wasString: boolean, shape: Shape | undefined): Value {
    const { context } = this;
    const lower = object.overrode;
    const mayBeArray =
      (shape?.kinds.includes("list") || context.draft.mappings.arrays.size > 0) && hasOnlyIndexes(object);
    if (!lower && !wasString && !mayBeArray) return object;
    if (!lower || !references().needsLower(context, object, lower, shape)) {
      const fitted = wasString ? references().mergeLate(context, undefined, object, shape) : object;
      return references().asArrayIfItems(context, fitted, shape);
    }
    const base = this.#resolve(lower, shape);
    const isUnknown = base?.unknown && !base.isContainer && typeof base.data === "string";
    const beneath = isUnknown && isObject(base.overrode?.data) ? this.#resolve(base.overrode!, shape) : undefined;
    object.overrode = undefined;
    const merged = isUnknown
      ? references().mergeOverUnknown(context, base, beneath, object)
      : references().mergeLate(context, base, object, shape);
    return references().asArrayIfItems(context, merged, shape);
  }

  /** One value on its own, apart from what it overrode. */
  #readValue(given: Value, shape: Shape | undefined): Value | undefined {
    const { context } = this;
    // A `.env` value whose reference cannot be filled in has reached a key.
    if (given.mark?.problem && !given.variables) context.issues.error({ ...given.mark.problem, ...given.where });
    if (typeof given.data !== "string") return withType(context, given, shape);
    const filled = this.#fill(given);
    const fetched = this.#fetch(filled, shape);
    const isSuspect = [filled, fetched].some(({ data }) => typeof data === "string" && MAY_NEED_WORK.test(data));
    if (isSuspect && typeof fetched.data === "string" && !fetched.unknown)
      references().checkUsable(context, fetched, filled);
    const typed = withType(context, fetched, shape);
    if (isSuspect && typeof typed?.data === "string" && !typed.unknown)
      references().checkInnerReferences(context, typed, filled);
    if (typed?.unknown && !fetched.unknown) this.#unusable.add(typed);
    return typed && isObject(typed.data) && context.draft.renames ? references().withNewNames(context, typed) : typed;
  }

  #fill(value: Value): Value {
    if (this.#filled.has(value)) return this.#filled.get(value)!;
    if (!(value.data as string).includes("${")) return value;
    this.#filler ??= new (references().ReferenceFiller)(this.context, this.#unusable, (key) => this.#finishedKey(key));
    this.#filling.add(value);
    try {
      const filled = this.#filler.fill(value);
      if (filled !== value) this.#filled.set(value, filled);
      return filled;
    } finally {
      this.#filling.delete(value);
    }
  }

  #fetch(value: Value, shape: Shape | undefined): Value {
    const { context } = this;
    if (value.unknown || !awaitsFetch(context.settings, value)) return value;
    const items = this.#asSeveralReferences(value, shape);
    if (items) return items;
    const fetched = this.#fetcher!.withSecrets(value);
    if (!fetched) throw WAITING;
    const { format } = value.layer;
    if (!format || value.parsedFrom || fetched.unknown) return fetched;
    const conversion = { text: fetched.data as string, types: [format] };
    const data = convertString(context, fetched, conversion);
    if (data !== undefined) return converted(context.draft, fetched, data, conversion);
    context.issues.error(conversionError(context, fetched, conversion));
    fetched.unknown = true;
    return fetched;
  }

  /** Over an array, `op://a,op://b` is two references. A single one gives the whole array. */
  #asSeveralReferences(value: Value, shape: Shape | undefined): Value | undefined {
    const { context } = this;
    const text = value.data as string;
    if (!text.includes(",") || !references().plannedTypes(context, value, shape).includes("list")) return undefined;
    const conversion: Conversion = { text, types: ["list"] };
    const items = convertString(context, value, conversion);
    if (!Array.isArray(items) || items.length < 2) return undefined;
    // A variable that holds a reference may also be only a part of an item, and is then filled in first.
    const inner = value.mark?.pieces?.filter((piece) => piece.mark && awaitsFetch(context.settings, piece)) ?? [];
    const areItems = inner.every(({ data }) => items.includes(String(data).split(",")[0]!.trim()));
    return areItems ? converted(context.draft, value, items, conversion) : undefined;
  }

  /** The members of a union that an object can be. The keys that tell them apart may be references. */
  #narrow(container: Value, shape: Shape | undefined): Shape | undefined {
    if (!shape || shape.options.length < 2 || !isObject(container.data)) return shape;
    const data = { ...container.data };
    for (const key of shape.fixedKeys) {
      const child = container.child(key);
      if (typeof child?.data !== "string" || child.isResolved || this.#filling.has(child)) continue;
      const filled = this.#fill(child);
      this.#filled.set(child, this.#fetch(filled, undefined));
      data[key] = this.#filled.get(child)!.data;
    }
    return shape.narrow(data);
  }

  /** The value that a `${self:...}` names, with all that is in it resolved. */
  #finishedKey(dotted: string): Value | undefined {
    const { draft } = this.context;
    const found =
      this.#find(draft.spell?.(dotted.split(".")).join(".") ?? dotted) ?? (draft.spell && this.#find(dotted));
    if (found?.value.isContainer && !this.#resolveChildren(found.value, found.shape)) throw WAITING;
    return found?.value;
  }

  /** Resolves the values on the way to a key. A dot may also be a part of a key. */
  #find(
    dotted: string,
    parent = this.context.draft.root,
    parentShape = this.context.draft.shape,
  ): { value: Value; shape?: Shape } | undefined {
    const ends = [...Array.from(dotted.matchAll(/\./g), ({ index }) => index), dotted.length];
    for (const end of ends) {
      const key = dotted.slice(0, end);
      if (!parent.has(key)) continue;
      const shape = this.#narrow(parent, parentShape)?.child(key);
      const value = this.#resolveChild(parent, key, shape);
      if (end === dotted.length) return value && { value, shape };
      const inner = value?.isContainer && this.#find(dotted.slice(end + 1), value, shape);
      if (inner) return inner;
    }
    return undefined;
  }
}

/** Runs a step, and says whether it could finish. */
function unlessWaiting(step: () => unknown): boolean {
  try {
    step();
    return true;
  } catch (thrown) {
    if (thrown === WAITING) return false;
    throw thrown;
  }
}

function references(): typeof import("./references") {
  return require("./references");
}
