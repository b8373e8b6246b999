import { isUtf8 } from "node:buffer";
import { checkArgument, checkOptions, STRING, type Rule } from "../core/issues/arguments";
import { fail } from "../core/issues/error";
import { checkedCopy } from "../core/values/copy";
import { readStrictJson } from "../core/values/json";
import { isObject, type Tree } from "../core/values/tree";
import type { Source } from "../sources/source";
import { clientRule, failMissingSdk, throwAsOutage, withClient } from "./aws";
import { nestEntries } from "./entries";
import { foreignAnswer, jsonOrNothing } from "./http";
import { REMOTE_RULES, remoteSource, type Answer, type RemoteOptions } from "./store";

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

type Sdk = typeof import("@aws-sdk/client-secrets-manager");
type Client = InstanceType<Sdk["SecretsManagerClient"]>;

const KEY_PATH: Rule = [
  'a key such as "db.password"',
  (value) => typeof value === "string" && !value.split(".").includes(""),
];

/**
 * One secret in AWS Secrets Manager, through the optional package `@aws-sdk/client-secrets-manager`.
 * A JSON object is merged, and any other string needs `at`. All values are secret.
 * Under `watchConfig`, set `interval` to follow a rotation.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { sources: [secretsManager({ id: "prod/db", at: "db" })] });
 */
export function secretsManager(options: SecretsManagerOptions): Source {
  checkOptions("secretsManager()", options, {
    ...REMOTE_RULES,
    id: STRING,
    at: KEY_PATH,
    versionStage: STRING,
    client: clientRule("a SecretsManagerClient"),
  });
  checkArgument("the option id of secretsManager()", options?.id, STRING);
  const { id, at, versionStage } = options;
  // A secret can only be read in its own region, and the SDK does not take that from an ARN.
  const region = /^arn:[^:]+:secretsmanager:([^:]+):/.exec(id)?.[1];

  return remoteSource("secretsManager", options, () => {
    const sdk = loadSdk();

    async function readSecret(sender: Client, abortSignal: AbortSignal): Promise<Answer | undefined> {
      const command = new sdk.GetSecretValueCommand({ SecretId: id, VersionStage: versionStage });
      const secret = await sender
        .send(command, { abortSignal })
        .catch((error: unknown) => (isAbsent(error) ? undefined : throwAsOutage(error)));
      if (!secret) return undefined;
      const text = secret.SecretString ?? decodeBinary(secret.SecretBinary);
      return { values: valuesOf(text, at), secret: true, untyped: true };
    }

    const createClient = (): Client => new sdk.SecretsManagerClient(region ? { region } : {});
    return {
      name: `secretsManager ${id}${versionStage ? ` ${versionStage}` : ""}`,
      credentials: [],
      read: (signal) => withClient(options.client, createClient, (sender) => readSecret(sender, signal)),
    };
  });
}

function valuesOf(text: string, at: string | undefined): Tree {
  const json = text.replace(/^\ufeff/, "");
  // The second parser lets `checkedCopy` report an unsafe key or a broken limit.
  const parsed = readStrictJson(json) ?? jsonOrNothing(json);
  if (at) return checkedCopy(nestEntries([[at.split("."), isObject(parsed) ? parsed : text]]));
  if (isObject(parsed)) return checkedCopy(parsed);
  return fail("bad-option", "the secret is not a JSON object, so secretsManager() needs the option at", {
    hint: 'name the key that gets the string, as in { at: "db.password" }',
  });
}

function decodeBinary(bytes: Uint8Array | undefined): string {
  if (!bytes) throw foreignAnswer();
  if (!isUtf8(bytes))
    fail("unreadable", "the binary secret is not valid UTF-8", { hint: "store it as a base64 string" });
  return Buffer.from(bytes).toString();
}

/** A secret that is scheduled for deletion counts as absent, as a deleted one does in Vault. */
function isAbsent(error: unknown): boolean {
  const { name, message = "" } = Object(error) as Partial<Error>;
  return (
    name === "ResourceNotFoundException" || (name === "InvalidRequestException" && /delet(?:ed|ion)/.test(message))
  );
}

function loadSdk(): Sdk {
  try {
    return require("@aws-sdk/client-secrets-manager") as Sdk;
  } catch {
    return failMissingSdk("secretsManager()", "@aws-sdk/client-secrets-manager");
  }
}
