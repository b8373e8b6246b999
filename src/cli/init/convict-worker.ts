// Runs a module that exports a convict instance, and describes its schema as plain data. Each run has a worker thread
// of its own, so that it sees only the variables that it is given, and no module is left from an earlier run.
import { once } from "node:events";
import { parentPort, Worker, workerData } from "node:worker_threads";
import { isContainer, isObject, valueAt, type Path, type Tree } from "../../core/basics/tree";
import { ConfigError, fail, type Issue } from "../../core/issues/error";
import { importModule } from "../project";

/** One key of convict's schema. */
export interface Rule {
  readonly path: Path;
  /** It is `null` if the schema's default is no plain data. */
  readonly default: unknown;
  readonly hasPlainDefault: boolean;
  /** What `getProperties()` has, unless a variable has set it. */
  readonly loaded: { readonly value: unknown } | undefined;
  /** A format's name, or its choices. convict has written its built-in classes, such as `String`, in lower case. */
  readonly format?: string | readonly string[];
  readonly hasOwnFormat: boolean;
  readonly doc?: string;
  readonly env?: string;
  readonly arg?: string;
  readonly sensitive: boolean;
  readonly nullable: boolean;
}

/** `getSchema()` goes through JSON, which drops a format that is a function, so `_schema` is read. */
interface Convict {
  readonly _schema: Tree;
  getProperties(): Tree;
  getEnv(): Record<string, string | undefined>;
}

export async function readConvictRules(file: string, env: NodeJS.ProcessEnv): Promise<Rule[]> {
  const worker = new Worker(__filename, { env, workerData: { convictModule: file }, stdout: true, stderr: true });
  const ended = once(worker, "exit").then(() => [undefined]);
  const [answer] = (await Promise.race([once(worker, "message"), ended])) as [{ rules?: Rule[]; issues?: Issue[] }?];
  await worker.terminate();
  if (answer?.issues) throw new ConfigError(answer.issues);
  return answer?.rules ?? fail("unavailable", "the convict module exits", { origin: { kind: "file", name: file } });
}

export function isConvictWorker(): boolean {
  return !!parentPort && typeof (workerData as Tree | null)?.convictModule === "string";
}

export async function runConvictWorker(): Promise<void> {
  try {
    const instance = await importInstance((workerData as { convictModule: string }).convictModule);
    parentPort!.postMessage({ rules: rulesOf(instance, instance.getProperties(), instance._schema, []) });
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    parentPort!.postMessage({ issues: error.issues });
  }
}

async function importInstance(file: string): Promise<Convict> {
  const exported = await importModule(file, "convict");
  const candidates = [exported, exported.default].flatMap((part) => [part, ...Object.values(Object(part) as Tree)]);
  const instance = candidates.find(isConvict);
  if (instance) return instance;
  const hint = "export what convict() returns, and not its getProperties()";
  return fail("invalid", "the module exports no convict instance", { origin: { kind: "file", name: file }, hint });
}

function isConvict(value: unknown): value is Convict {
  const { getProperties, _schema } = Object(value) as Partial<Convict>;
  return typeof getProperties === "function" && isObject(_schema);
}

function rulesOf(instance: Convict, properties: Tree, node: Tree, path: Path): Rule[] {
  // Before version 6, convict calls it `properties`.
  const children = "default" in node ? undefined : (node._cvtProperties ?? node.properties);
  if (isObject(children))
    return Object.keys(children).flatMap((key) => rulesOf(instance, properties, children[key] as Tree, [...path, key]));
  const env = onlyString(node.env);
  const loaded = valueAt(properties, path);
  const isSetByVariable = env !== undefined && instance.getEnv()[env] !== undefined;
  const rule: Rule = {
    path,
    default: isData(node.default) ? node.default : null,
    hasPlainDefault: isData(node.default),
    loaded: isSetByVariable ? undefined : { value: isData(loaded) ? loaded : null },
    format: Array.isArray(node.format) ? node.format.map(String) : onlyString(node.format),
    hasOwnFormat: typeof node.format === "function",
    doc: onlyString(node.doc),
    env,
    arg: onlyString(node.arg),
    sensitive: node.sensitive === true,
    nullable: !!node.nullable,
  };
  return [rule];
}

function onlyString(value: unknown): string | undefined {
  return typeof value === "string" ? value : undefined;
}

function isData(value: unknown): boolean {
  if (isContainer(value)) return Object.values(value).every((child) => child !== undefined && isData(child));
  return value === null || ["undefined", "string", "number", "boolean"].includes(typeof value);
}
