// Compiled against the built package and never run. A line under @ts-expect-error must not compile.
import { type } from "arktype";
import { explain, getConfig, loadConfig, loadConfigAsync, redact, type Source } from "confold";
import { loadEmbedded } from "confold/embedded";
import { reader } from "confold/reader";
import { file } from "confold/sources";
import { overrideConfig } from "confold/testing";
import { watchConfig } from "confold/watch";
import { bytes, duration, path, port, secret, z } from "confold/zod";
import * as v from "valibot";
import * as mini from "zod/mini";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function exactly<Expected>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => void;

const plain = getConfig(import.meta);
export const host: string = plain.db.host;
export const hosts: string[] = getConfig(import.meta.url, { strict: true }).db.hosts;

const schema = z.object({
  db: z.object({ port: port(), timeout: duration(), size: bytes(), password: secret(), ca: path().optional() }),
  level: z.enum(["info", "debug"]).default("info"),
  tags: z.array(z.string()),
  url: z.string().transform((text) => new URL(text)),
  since: z.coerce.date(),
  id: z.string().brand("id"),
});
const config = getConfig(import.meta.url, { schema });
exactly<{
  readonly port: number;
  readonly timeout: number;
  readonly size: number;
  readonly password: string;
  readonly ca?: string | undefined;
}>()(config.db);
exactly<"info" | "debug">()(config.level);
exactly<readonly string[]>()(config.tags);
exactly<URL>()(config.url);
exactly<Date>()(config.since);
exactly<z.output<typeof schema>["id"]>()(config.id);
// @ts-expect-error: no such key
void config.db.prot;
// @ts-expect-error: read-only
config.db.port = 1;
// @ts-expect-error: read-only
config.tags.push("a");
// @ts-expect-error: no such option
getConfig(import.meta.url, { stirct: true });

exactly<{ readonly n: number }>()(loadConfig([file("a.yml")], { schema: v.object({ n: v.number() }) }));
exactly<{ readonly n: number }>()(
  await loadConfigAsync(new URL("file:///a"), { schema: mini.object({ n: mini.number() }) }),
);
exactly<{ readonly n: number }>()(loadEmbedded({ version: 1 }, { schema: type({ n: "number" }) }));

interface Declared {
  db: { host: string };
}
exactly<{ readonly db: { readonly host: string } }>()(getConfig<Declared>(import.meta.url));
// @ts-expect-error: read-only
getConfig<Declared>(import.meta.url).db.host = "a";

const watcher = await watchConfig(import.meta.url, {
  schema,
  onChange: ({ level }) => exactly<"info" | "debug">()(level),
});
exactly<number>()(watcher.current.db.port);
exactly<number>()(reader(config).integer("db.port", 1));
exactly<number | null>()(reader(config).integer("db.port", null));
exactly<number | string>()(redact(config).db.port);
exactly<number | undefined>()(explain(config, ["db", "port"])?.origin.line);

export const mine: Source = { name: "mine", read: async ({ current }) => [{ values: { n: current.db.port } }] };
{
  using _ = overrideConfig(import.meta.url, { db: { port: 1 } });
}

export const pushing: import("confold").Source = {
  name: "store",
  read: ({ signal }) => [{ values: { aborted: (signal satisfies AbortSignal).aborted }, name: "store/a" }],
  watch: (changed, signal) => signal.addEventListener("abort", changed),
};
