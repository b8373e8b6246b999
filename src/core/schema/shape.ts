import { MAX_DEPTH } from "../basics/limits";
import { childOf, isContainer, isIndex, isObject, prefixesOf, valueAt, type Path, type Tree } from "../basics/tree";
import { describeSchema } from "./describe";
import { alternatives, childSchema, choicesOf, toJsonSchema, typesOf, type JsonSchema } from "./json-schema";
import type { Schema } from "./standard-schema";

/** The types, other than a string, that a key can be known to hold. */
export type Kind = "integer" | "number" | "boolean" | "map" | "list";

type Tag = JsonSchema["x-confold"];

/** In the order in which conversions are tried. */
const KINDS: readonly Kind[] = ["number", "integer", "boolean", "map", "list"];
const JSON_SCHEMA_NAMES: Partial<Record<Kind, string>> = { map: "object", list: "array" };

/** What a schema takes. It is read from the schema's own definition, or else from its JSON Schema. */
export function shapeOf(schema: Schema): Shape | undefined {
  const describesItself = "jsonSchema" in schema["~standard"];
  // arktype would call the function of each default. Its input type has none.
  const input = (schema["~standard"].vendor === "arktype" && (schema as { in?: Schema }).in) || schema;
  const root = describesItself && !("_zod" in schema) ? toJsonSchema(input, "input") : describeSchema(schema);
  return root && Object.assign(shapeOfJsonSchema(root), { isExact: describesItself });
}

export function shapeOfJsonSchema(root: JsonSchema): Shape {
  return new Shape(alternatives(root, root), root);
}

/** What a schema takes at one path: a list of alternatives, with references and intersections worked out. */
export class Shape {
  /** On the root: its types can be relied on to convert strings. */
  readonly isExact?: boolean;
  /** It takes anything, or does not say. */
  readonly isOpen: boolean;
  readonly kinds: readonly Kind[];
  readonly takesAnyString: boolean;
  /** The fixed strings that it takes. */
  readonly choices: readonly string[];
  /** Every string that is not one of `choices` is a `path()`. */
  readonly isPath: boolean;

  /** The options, and the later steps of their pipes. */
  readonly #steps: readonly JsonSchema[];
  readonly #children = new Map<string, Shape>();
  readonly #tags = new Map<Tag, boolean>();
  #keys?: string[];
  #fixedKeys?: string[];

  constructor(
    readonly options: readonly JsonSchema[],
    private readonly root: JsonSchema,
    /** It is inside a union of objects, and which member applies is not known. */
    readonly uncertain = false,
    /** What pipes further up do with the value here. */
    private readonly piped: readonly JsonSchema[] = [],
  ) {
    const types = options.flatMap(typesOf);
    const strings = options.filter((option) => typesOf(option).includes("string") && !choicesOf(option));
    this.isOpen = options.some((option) => typesOf(option).length === 0 || option["x-confold"] === "preprocessed");
    this.kinds = KINDS.filter((kind) => types.includes(JSON_SCHEMA_NAMES[kind] ?? kind));
    this.takesAnyString = strings.length > 0;
    this.choices = options.some(choicesOf) ? stringChoices(options) : [];
    this.isPath = strings.length > 0 && strings.every((option) => option["x-confold"] === "path");
    this.#steps = withLaterSteps(options.concat(piped), root);
  }

  get #objects(): JsonSchema[] {
    return this.options.filter((option) => typesOf(option).includes("object"));
  }

  get rejectsEmptyString(): boolean {
    if (this.isOpen || this.kinds.length === 0 || this.choices.includes("")) return false;
    return !this.takesAnyString || this.options.some((option) => option["x-confold"] === "quantity");
  }

  /** It has this key, and says which types it takes. */
  get statesTypes(): boolean {
    return !this.isOpen && this.options.length > 0;
  }

  /** Whether a value from a file certainly needs no conversion. It says nothing of what is inside that value. */
  takesAsItIs(data: unknown): boolean {
    if (typeof data === "string") return this.kinds.length === 0;
    if (typeof data === "number" && this.kinds.includes("integer")) return true;
    if (typeof data === "number" || typeof data === "boolean")
      return this.kinds.includes(typeof data as Kind) || !this.statesTypes;
    // The members of a union are told apart first, and an object of indexes may stand for an array.
    return !isObject(data) || (this.options.length < 2 && !this.kinds.includes("list"));
  }

  /** It is a record, or an object that allows keys besides its own. */
  get takesAnyKey(): boolean {
    return this.options.some((option) => !option.propertyNames?.enum && childSchema(option, "") !== false);
  }

  /** What the schema gives for an absent value, where the library shows that. This may call the user's function. */
  get defaultValue(): unknown {
    return this.options.find((option) => option["x-default"])?.["x-default"]!();
  }

  /** Whether `text` is `true` or `false`, and the schema takes that boolean. It is then never meant as a string. */
  takesAsBoolean(text: string): boolean {
    const word = this.kinds.includes("boolean") && !this.isOpen ? text.trim().toLowerCase() : "";
    if ((word !== "true" && word !== "false") || this.choices.includes(text)) return false;
    return this.options.some((one) => choicesOf(one)?.includes(word === "true") ?? typesOf(one).includes("boolean"));
  }

  get keys(): readonly string[] {
    const named = (option: JsonSchema) => [
      ...Object.keys(option.properties ?? {}),
      ...(option.propertyNames?.enum ?? []),
    ];
    return (this.#keys ??= [...new Set(this.options.flatMap(named).map(String))]);
  }

  /** The keys that have fixed values in some member of a union, and so tell the members apart. */
  get fixedKeys(): readonly string[] {
    this.#fixedKeys ??= this.keys.filter((key) => this.child(key).options.some(choicesOf));
    return this.#fixedKeys;
  }

  /** The user's own code gets the whole value here. */
  get isTransformed(): boolean {
    return this.is("transform");
  }

  /** Whether any step that the value goes through has this tag. */
  is(tag: Tag): boolean {
    return this.#steps.some((step) => step["x-confold"] === tag);
  }

  /** Whether this tag is here or anywhere beneath. */
  holds(tag: Tag): boolean {
    if (!this.#tags.has(tag)) this.#tags.set(tag, findTag(this.#steps, tag, new Set()));
    return this.#tags.get(tag)!;
  }

  /** Whether the value at `path` is a `secret()`, is inside one, or is a string that is parsed to get one. */
  declaresSecret(path: Path, value: unknown): boolean {
    if (!this.holds("secret")) return false;
    return (
      prefixesOf(path).some((prefix) => this.at(prefix).is("secret")) ||
      (typeof value === "string" && this.at(path).holds("secret"))
    );
  }

  requires(key: string): boolean {
    return this.#objects.length > 0 && this.#objects.every(({ required }) => required?.includes(key));
  }

  repeats(other: Shape): boolean {
    return this.options.some(({ properties }) => properties && other.options.some((o) => o.properties === properties));
  }

  /** With `values`, each union on the way is narrowed to the members that fit them. */
  at(path: Path, values?: unknown): Shape {
    return path.reduce<Shape>((shape, key, depth) => {
      return (values === undefined ? shape : shape.narrow(valueAt(values, path.slice(0, depth)))).child(key);
    }, this);
  }

  child(key: string): Shape {
    // All items of an array, and all entries of a record, share one shape.
    const isNamed = this.#steps.some(
      (step) => step.prefixItems ?? step.patternProperties ?? childOf(step.properties, key),
    );
    const kind = isIndex(key) ? "item" : "entry";
    const id = isNamed ? `.${key}` : kind;
    if (!this.#children.has(id)) {
      const piped = schemasAt(this.#steps.slice(this.options.length), key, this.root);
      const uncertain = this.uncertain || (this.options.length > 1 && this.#objects.length > 1);
      this.#children.set(id, new Shape(schemasAt(this.options, key, this.root), this.root, uncertain, piped));
    }
    return this.#children.get(id)!;
  }

  /** Keeps the members of a union that `value` can be, going by their fixed values and then their required keys. */
  narrow(value: unknown): Shape {
    return this.options.length > 1 && isObject(value) ? this.#membersFor(value) : this;
  }

  #membersFor(value: Tree): Shape {
    const agrees = ({ properties = {} }: JsonSchema): boolean =>
      Object.entries(properties).every(([key, property]) => {
        const given = childOf(value, key);
        const fixed = alternatives(property, this.root).map(choicesOf);
        return given === undefined || fixed.some((choices) => !choices || choices.some((one) => couldBe(given, one)));
      });
    const agreeing = this.#objects.filter(agrees);
    const complete = agreeing.filter(({ required = [] }) => required.every((key) => Object.hasOwn(value, key)));
    const options = [complete, agreeing].find((members) => members.length > 0);
    if (!options) return this;
    const id = options.map((option) => this.options.indexOf(option)).join();
    if (!this.#children.has(id)) this.#children.set(id, new Shape(options, this.root, this.uncertain, this.piped));
    return this.#children.get(id)!;
  }
}

function schemasAt(parents: readonly JsonSchema[], key: string, root: JsonSchema): JsonSchema[] {
  return parents.flatMap((parent) => alternatives(childSchema(parent, key), root));
}

function stringChoices(options: readonly JsonSchema[]): string[] {
  return options.flatMap((option) => choicesOf(option) ?? []).filter((choice) => typeof choice === "string");
}

function withLaterSteps(steps: readonly JsonSchema[], root: JsonSchema, depth = 0): readonly JsonSchema[] {
  const later = depth < MAX_DEPTH ? steps.flatMap((step) => step["x-then"] ?? []) : [];
  if (later.length === 0) return steps;
  const members = later.flatMap((step) => alternatives(step, root));
  return steps.concat(withLaterSteps(members, root, depth + 1));
}

function findTag(node: unknown, tag: Tag, seen: Set<unknown>): boolean {
  if (!isContainer(node) || seen.size === seen.add(node).size) return false;
  return node["x-confold"] === tag || Object.values(node).some((child) => findTag(child, tag, seen));
}

/** Strings have not been converted yet when a union's member is chosen. */
function couldBe(given: unknown, choice: unknown): boolean {
  if (typeof given === "string" && typeof choice === "boolean") return /^(?:t|y|on|1)/i.test(given.trim()) === choice;
  return typeof given === "object" ? given === choice : String(given).trim() === String(choice);
}
