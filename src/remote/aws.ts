// AWS Parameter Store and Secrets Manager, each through its own optional package of the SDK.
import { isUtf8 } from "node:buffer";
import { isObject, pathId, type Path, type Tree } from "../core/basics/tree";
import { Mark } from "../core/draft/layer";
import { BOOLEAN, checkedCopy, STRING, type Rule } from "../core/issues/boundary";
import { fail } from "../core/issues/error";
import type { Source } from "../sources/source";
import { nestEntries, pathBeneath, sizeCounter } from "./entries";
import { isTemporaryStatus, Outage, parseJson, TEMPORARY_CODE, WRONG_SERVER } from "./http";
import { checkStoreOptions, remoteSource, type Answer, type RemoteOptions, type Store } from "./store";

/**
 * Options of `ssm()`.
 *
 * @example
 * ssm({ path: "/services/api", client: new SSMClient({ region: "eu-west-1" }) });
 */
export interface SsmOptions extends RemoteOptions {
  /** The parameters beneath it nest at `/`. */
  readonly path: string;
  /** Read the levels further down too. By default `true`. */
  readonly recursive?: boolean;
  /** An `SSMClient`. By default one is made, with the SDK's own region and credentials. */
  readonly client?: { send(...args: never[]): unknown };
}

/**
 * Options of `secretsManager()`.
 *
 * @example
 * secretsManager({ id: "prod/db-password", at: "db.password" });
 */
export interface SecretsManagerOptions extends RemoteOptions {
  /** The secret's name or ARN. */
  readonly id: string;
  /** The key that gets the secret, such as `"db.password"`. Only a JSON object can do without it. */
  readonly at?: string;
  /** The staging label of the version to read. By default `"AWSCURRENT"`. */
  readonly versionStage?: string;
  /** A `SecretsManagerClient`. By default one is made, with the SDK's own credentials. */
  readonly client?: { send(...args: never[]): unknown };
}

interface Sdks {
  ssm: typeof import("@aws-sdk/client-ssm");
  "secrets-manager": typeof import("@aws-sdk/client-secrets-manager");
}

type AwsError = Partial<NodeJS.ErrnoException> & { readonly $metadata?: { readonly httpStatusCode?: number } };

const CLIENT: Rule = ["a client of the AWS SDK", (value) => typeof Object(value).send === "function"];
const KEY_PATH: Rule = [
  'a key such as "db.password"',
  (value) => typeof value === "string" && !value.split(".").includes(""),
];

/**
 * Parameters in AWS Systems Manager Parameter Store, through the optional package `@aws-sdk/client-ssm`.
 * A `StringList` is an array, and a `SecureString` is decrypted and secret.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { sources: [ssm({ path: "/services/api" })] });
 */
export function ssm(options: SsmOptions): Source {
  checkStoreOptions("ssm", options, { path: STRING, recursive: BOOLEAN, client: CLIENT }, "path");
  const path = `/${options.path.split("/").filter(Boolean).join("/")}`;
  const query = { Path: path, Recursive: options.recursive ?? true, WithDecryption: true };

  return remoteSource("ssm", options, () => {
    const { SSMClient, GetParametersByPathCommand } = loadSdk("ssm", "ssm()");
    // These outlive a failed attempt, so that the next one resumes at the page that failed.
    const entries = [] as (readonly [Path, unknown])[];
    const marks = new Mark();
    const count = sizeCounter();
    let next: string | undefined;

    const read = withClient(options.client, SSMClient, {}, async (client, abortSignal) => {
      // A page may be empty and still have a next one.
      do {
        const command = new GetParametersByPathCommand({ ...query, NextToken: next });
        const page = await client.send(command, { abortSignal }).catch(throwAsOutage);
        for (const { Name = "", Type, Value = "" } of page.Parameters ?? []) {
          const keys = pathBeneath(path === "/" ? "" : path, Name);
          count(Name.length + Value.length);
          entries.push([keys, Type === "StringList" ? Value.split(",") : Value]);
          if (Type === "SecureString") marks.at(keys).secret = true;
        }
        next = page.NextToken;
      } while (next && !abortSignal.aborted);
      // Parameters come in no set order.
      entries.sort(([a], [b]) => (pathId(a) < pathId(b) ? -1 : 1));

      return { values: nestEntries(entries), untyped: true, marks };
    });
    return { place: path, read };
  });
}

/**
 * One secret in AWS Secrets Manager, through the optional package `@aws-sdk/client-secrets-manager`.
 * A JSON object is merged, and any other string needs `at`. All values are secret.
 * Under `watchConfig`, set `interval` to follow a rotation.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { sources: [secretsManager({ id: "prod/db", at: "db" })] });
 */
export function secretsManager(options: SecretsManagerOptions): Source {
  const rules = { id: STRING, at: KEY_PATH, versionStage: STRING, client: CLIENT };
  checkStoreOptions("secretsManager", options, rules, "id");
  const { id, at, versionStage } = options;
  // A secret can only be read in its own region, and the SDK does not take that from an ARN.
  const region = /^arn:[^:]+:secretsmanager:([^:]+):/.exec(id)?.[1];

  return remoteSource("secretsManager", options, () => {
    const { SecretsManagerClient, GetSecretValueCommand } = loadSdk("secrets-manager", "secretsManager()");
    const settings = region ? { region } : {};
    const read = withClient(options.client, SecretsManagerClient, settings, async (client, abortSignal) => {
      const secret = await client
        .send(new GetSecretValueCommand({ SecretId: id, VersionStage: versionStage }), { abortSignal })
        .catch((error: unknown) => (isAbsent(error) ? undefined : throwAsOutage(error)));
      if (!secret) return undefined;
      const text = secret.SecretString ?? decodeBinary(secret.SecretBinary);
      return { values: valuesOf(text, at), secret: true, untyped: true };
    });
    return { place: `${id} ${versionStage ?? ""}`, read };
  });
}

function valuesOf(text: string, at: string | undefined): Tree {
  const parsed = parseJson(text.replace(/^\ufeff/, ""));
  if (at) return checkedCopy(nestEntries([[at.split("."), isObject(parsed) ? parsed : text]]));
  if (isObject(parsed)) return checkedCopy(parsed);
  const hint = 'name the key that gets the string, as in { at: "db.password" }';
  return fail("bad-option", "the secret is not a JSON object, so secretsManager() needs the option at", { hint });
}

function decodeBinary(bytes: Uint8Array | undefined): string {
  if (!bytes) throw new Outage(WRONG_SERVER, false);
  if (isUtf8(bytes)) return Buffer.from(bytes).toString();
  return fail("unreadable", "the binary secret is not valid UTF-8", { hint: "store it as a base64 string" });
}

/** A secret that is scheduled for deletion counts as absent, as a deleted one does in Vault. */
function isAbsent(error: unknown): boolean {
  const { name, message = "" } = Object(error) as AwsError;
  return name === "ResourceNotFoundException" || (name === "InvalidRequestException" && /delet(ed|ion)/.test(message));
}

function loadSdk<Name extends keyof Sdks>(name: Name, owner: string): Sdks[Name] {
  // Bundlers follow only a literal name, and accept a missing package only if the call is inside a `try`.
  try {
    return name === "ssm" ? require("@aws-sdk/client-ssm") : require("@aws-sdk/client-secrets-manager");
  } catch {
    const sdk = `@aws-sdk/client-${name}`;
    return fail("unavailable", `${owner} needs the package ${sdk}`, { hint: `npm install ${sdk}` });
  }
}

/** Makes a read that uses the user's client, or else a new one that is closed afterwards. */
function withClient<Client extends { destroy(): void }>(
  given: object | undefined,
  Client: new (settings: object) => Client,
  settings: object,
  read: (client: Client, signal: AbortSignal) => Promise<Answer | undefined>,
): Store["read"] {
  return (signal) => {
    if (given) return read(given as Client, signal);
    const own = new Client(settings);
    return read(own, signal).finally(() => own.destroy());
  };
}

/** The SDK has retried already, but throttling or a network failure can outlast its three attempts. */
function throwAsOutage(error: unknown): never {
  const { name = "Error", code = "", message = "", $metadata } = Object(error) as AwsError;
  const status = $metadata?.httpStatusCode ?? 0;
  const isTemporary = /Throttl|TooMany|Timeout|Abort/.test(name) || TEMPORARY_CODE.test(code);
  // A complaint about a signature quotes the request, session token and all. One about a body quotes the body.
  const mayQuoteSecret = /Signature|Syntax/.test(name) || status === 200;
  const said = mayQuoteSecret ? "" : message.split("\n")[0] || code;
  throw new Outage(
    `${status ? `HTTP ${status}, ` : ""}${name}${said && `: ${said}`}`,
    isTemporary || isTemporaryStatus(status),
  );
}
