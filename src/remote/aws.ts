// What Parameter Store and Secrets Manager share.
import type { Rule } from "../core/issues/arguments";
import { fail } from "../core/issues/error";
import { isPassingCode, Outage } from "./http";

interface AwsError extends Partial<NodeJS.ErrnoException> {
  readonly $metadata?: { readonly httpStatusCode?: number };
}

export function clientRule(expected: string): Rule {
  return [expected, (value) => typeof (value as { send?: unknown } | null)?.send === "function"];
}

/** For the `catch` around a `require()`. Bundlers accept a missing package only if that call is inside a `try`. */
export function failMissingSdk(owner: string, packageName: string): never {
  return fail("unavailable", `${owner} needs the package ${packageName}`, { hint: `npm install ${packageName}` });
}

/** Runs `action` with the user's client, or else with a new one that is closed afterwards. */
export async function withClient<Client extends { destroy(): void }, Result>(
  given: object | undefined,
  create: () => Client,
  action: (client: Client) => Promise<Result>,
): Promise<Result> {
  if (given) return action(given as Client);
  const own = create();
  try {
    return await action(own);
  } finally {
    own.destroy();
  }
}

/** The SDK has retried already, but throttling or a network failure can outlast its three attempts. */
export function throwAsOutage(error: unknown): never {
  const { name = "Error", code = "", message = "", $metadata } = Object(error) as AwsError;
  const status = $metadata?.httpStatusCode ?? 0;
  const mayPass = /Throttl|TooMany|Timeout|Abort/.test(name) || status === 429 || status >= 500 || isPassingCode(code);
  // A complaint about a signature quotes the request, session token and all. One about a body quotes the body.
  const mayQuoteSecret = /Signature|Syntax/.test(name) || status === 200;
  const said = mayQuoteSecret ? "" : message.split("\n")[0] || code;
  throw new Outage(`${status ? `HTTP ${status}, ` : ""}${name}${said && `: ${said}`}`, mayPass);
}
