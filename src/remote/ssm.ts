import { BOOLEAN, checkArgument, checkOptions, STRING } from "../core/issues/arguments";
import { fail } from "../core/issues/error";
import { pathId, type Path } from "../core/values/tree";
import type { Source } from "../sources/source";
import { nestEntries, pathBeneath, sizeCounter } from "./entries";
import { Outage } from "./http";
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
 * A `StringList` is a list, and a `SecureString` is decrypted and secret.
 *
 * @example
 * const config = await loadConfigAsync(import.meta.url, { sources: [ssm({ path: "/services/api" })] });
 */
export function ssm(options: SsmOptions): Source {
  const client = ["an SSMClient", (value: unknown) => typeof (value as Client | null)?.send === "function"] as const;
  checkOptions("ssm()", options, { ...REMOTE_RULES, path: STRING, recursive: BOOLEAN, client });
  checkArgument("the option path of ssm()", options?.path, STRING);
  const path = `/${options.path.split("/").filter(Boolean).join("/")}`;
  const prefix = path === "/" ? "" : `${path}/`;

  async function readPages(sdk: Sdk, sender: Client, abortSignal: AbortSignal): Promise<Answer> {
    const [entries, secrets, count] = [[] as (readonly [Path, unknown])[], new Set<string>(), sizeCounter()];
    const query = { Path: path, Recursive: options.recursive ?? true, WithDecryption: true };
    let next: string | undefined;
    // A page may be empty and still have a next one.
    do {
      const command = new sdk.GetParametersByPathCommand({ ...query, NextToken: next });
      const page = await sender.send(command, { abortSignal }).catch(asOutage);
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

  return remoteSource("ssm", options, () => {
    const sdk = loadSdk();
    async function read(signal: AbortSignal): Promise<Answer> {
      const own = options.client ? undefined : new sdk.SSMClient({});
      try {
        return await readPages(sdk, own ?? (options.client as Client), signal);
      } finally {
        own?.destroy();
      }
    }
    return { name: `ssm ${path}`, credentials: [], read };
  });
}

function loadSdk(): Sdk {
  try {
    return require("@aws-sdk/client-ssm") as Sdk;
  } catch {
    return fail("unavailable", "ssm() needs the package @aws-sdk/client-ssm", {
      hint: "npm install @aws-sdk/client-ssm",
    });
  }
}

/** The SDK has retried already, but throttling can outlast its three attempts. */
function asOutage(error: unknown): never {
  const { name, code, message, $metadata } = error as NodeJS.ErrnoException & {
    $metadata?: { httpStatusCode?: number };
  };
  const status = $metadata?.httpStatusCode;
  const mayPass =
    /Throttl|TooMany|Timeout|Abort/.test(name) ||
    (status ?? 0) >= 500 ||
    /^E(?:CONN|PIPE|TIMEDOUT|AI_AGAIN)/.test(code ?? "");
  // A complaint about a signature quotes the request, session token and all.
  const said = /Signature|Syntax/.test(name) ? "" : `: ${message.split("\n")[0]}`;
  throw new Outage(`${status ? `HTTP ${status}, ` : ""}${name}${said}`, mayPass);
}
