import { BOOLEAN, checkArgument, checkOptions, STRING } from "../core/issues/arguments";
import { pathId, type Path } from "../core/values/tree";
import type { Source } from "../sources/source";
import { clientRule, failMissingSdk, throwAsOutage, withClient } from "./aws";
import { nestEntries, pathBeneath, sizeCounter } from "./entries";
import { REMOTE_RULES, remoteSource, type Answer, type RemoteOptions } from "./store";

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

type Sdk = typeof import("@aws-sdk/client-ssm");
type Client = InstanceType<Sdk["SSMClient"]>;

/**
 * Parameters in AWS Systems Manager Parameter Store, through the optional package `@aws-sdk/client-ssm`.
 * A `StringList` is an array, and a `SecureString` is decrypted and secret.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { sources: [ssm({ path: "/services/api" })] });
 */
export function ssm(options: SsmOptions): Source {
  const client = clientRule("an SSMClient");
  checkOptions("ssm()", options, { ...REMOTE_RULES, path: STRING, recursive: BOOLEAN, client });
  checkArgument("the option path of ssm()", options?.path, STRING);
  const path = `/${options.path.split("/").filter(Boolean).join("/")}`;
  const prefix = path === "/" ? "" : `${path}/`;

  return remoteSource("ssm", options, () => {
    const sdk = loadSdk();
    const query = { Path: path, Recursive: options.recursive ?? true, WithDecryption: true };
    // These outlive a failed attempt, so that the next one resumes at the page that failed.
    const [entries, secrets, count] = [[] as (readonly [Path, unknown])[], new Set<string>(), sizeCounter()];
    let next: string | undefined;

    async function readPages(sender: Client, abortSignal: AbortSignal): Promise<Answer> {
      // A page may be empty and still have a next one.
      do {
        const command = new sdk.GetParametersByPathCommand({ ...query, NextToken: next });
        const page = await sender.send(command, { abortSignal }).catch(throwAsOutage);
        for (const { Name = "", Type, Value = "" } of page.Parameters ?? []) {
          const keys = pathBeneath(prefix, Name);
          count(Name.length + Value.length);
          entries.push([keys, Type === "StringList" ? Value.split(",") : Value]);
          if (Type === "SecureString") secrets.add(pathId(keys));
        }
        next = page.NextToken;
      } while (next && !abortSignal.aborted);
      // Parameters come in no set order.
      entries.sort(([a], [b]) => (pathId(a) < pathId(b) ? -1 : 1));
      const isSecret = (keys: Path): boolean => keys.some((_, depth) => secrets.has(pathId(keys.slice(0, depth + 1))));
      return { values: nestEntries(entries), untyped: true, isSecret };
    }

    const createClient = (): Client => new sdk.SSMClient({});
    const read = (signal: AbortSignal): Promise<Answer> =>
      withClient(options.client, createClient, (sender) => readPages(sender, signal));
    return { name: `ssm ${path}`, credentials: [], read };
  });
}

function loadSdk(): Sdk {
  try {
    return require("@aws-sdk/client-ssm") as Sdk;
  } catch {
    return failMissingSdk("ssm()", "@aws-sdk/client-ssm");
  }
}
