import { z } from "zod";
import { checkOptions } from "../core/issues/boundary";
import { runningValidation } from "../core/schema/standard-schema";
import { BYTES_EXPECTED, DURATION_EXPECTED, DURATION_RULES, toBytes, toMilliseconds } from "../core/text/numbers";
import type { DurationUnit } from "../core/text/numbers";
import { resolvePath } from "../io/paths";

export { z };
export type { DurationUnit };

type Quantity = z.ZodPipe<
  z.ZodUnion<readonly [z.ZodString, z.ZodNumber]>,
  z.ZodPipe<z.ZodTransform<number, string | number>, z.ZodNumber>
>;

/**
 * A TCP or UDP port: a whole number from 0 to 65535.
 *
 * @example
 * z.object({ port: port().default(3000) });
 */
export function port(): z.ZodNumber {
  const error = "expected a port, a whole number from 0 to 65535";
  return z
    .number({ error })
    .min(0, { error, abort: true })
    .max(65535, { error, abort: true })
    .refine(Number.isInteger, { error });
}

/**
 * A length of time such as `"1h30m"`, `"250ms"` or `"2 days"`, as milliseconds. A bare number other than 0 is
 * refused, since half the world means seconds, unless `unit` says what it counts.
 *
 * @example
 * z.object({ timeout: duration(), ttl: duration({ unit: "s" }) });
 */
export function duration(options: { readonly unit?: DurationUnit } = {}): Quantity {
  checkOptions("duration()", options, DURATION_RULES);
  return quantity((value) => toMilliseconds(value, options.unit), DURATION_EXPECTED);
}

/**
 * A size, as bytes: `"10MB"` is 10,000,000 and `"10MiB"` is 10,485,760.
 *
 * @example
 * z.object({ maxUpload: bytes() });
 */
export function bytes(): Quantity {
  return quantity(toBytes, BYTES_EXPECTED);
}

/**
 * A string that is not empty, and is redacted whatever its key is called.
 *
 * @example
 * z.object({ licence: secret() });
 */
export function secret(): z.ZodString {
  return z
    .string()
    .check(({ value }) => runningValidation().hooks?.noteSecret(value))
    .min(1, "expected a secret that is not empty")
    .meta({ "x-confold": "secret" });
}

/**
 * An absolute path. A relative one counts from the file that set it, or else from the working directory; `~` is home.
 *
 * @example
 * z.object({ certificate: path() }); // "certs/ca.pem" in config/default.yml is <package>/config/certs/ca.pem
 */
export function path(): z.ZodString {
  return z
    .string()
    .min(1, { error: "expected a path that is not empty", abort: true })
    .overwrite((text) => resolvePath(text, runningValidation().hooks?.fileOf(text), process.env))
    .meta({ "x-confold": "path" });
}

function quantity(read: (value: unknown) => number | undefined, message: string): Quantity {
  const toNumber = z.transform((input: string | number, { issues }) => {
    const amount = read(input);
    if (amount === undefined) issues.push({ code: "custom", message, input });
    return amount ?? z.NEVER;
  });
  // Ending in z.number() lets the output be described, for `confold generate types`.
  return z
    .union([z.string(), z.number()], { error: message })
    .meta({ "x-confold": "quantity" })
    .pipe(toNumber.pipe(z.number()));
}
