// Numbers as people write them: plain, as a duration, or as a size.
export const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$/;

/** The number that a literal stands for, or `undefined` if a JavaScript number cannot hold it. */
export function exactNumber(literal: string): number | undefined {
  // This many hexadecimal digits are an address or a hash, even if most of them are zeros.
  if (literal.length > 18 && /^0x/i.test(literal)) return undefined;
  const value = Number(literal);
  if (value === 0) return /^[^eExob]*[1-9]/.test(literal) ? undefined : value;
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  return Number.isFinite(value) && DECIMAL.test(literal) && /[.eE]/.test(literal) ? value : undefined;
}

/** `0640` may be octal, decimal, or an id. */
export function hasLeadingZero(text: string): boolean {
  return /^\s*[-+]?0\d/.test(text);
}

/**
 * A unit of time.
 *
 * @example
 * duration({ unit: "s" }); // a bare 30 is 30 seconds
 */
export type DurationUnit = "ms" | "s" | "m" | "h" | "d" | "w";

const TIME_UNITS: readonly (readonly [DurationUnit, RegExp, number])[] = [
  ["ms", /^(?:ms|msecs?|millis|milliseconds?)$/i, 1],
  ["s", /^(?:s|secs?|seconds?)$/i, 1000],
  // A capital M is a month to many, so it is not taken for a minute.
  ["m", /^(?:m|[mM](?:ins?|inutes?|INS?|INUTES?))$/, 60_000],
  ["h", /^(?:h|hrs?|hours?)$/i, 3_600_000],
  ["d", /^(?:d|days?)$/i, 86_400_000],
  ["w", /^(?:w|weeks?)$/i, 604_800_000],
];
const AMOUNT = String.raw`\d+(?:\.\d+)?|\.\d+`;

export const DURATION_EXPECTED = 'expected a duration with its unit, such as "30s", "1h30m" or "250ms"';
export const BYTES_EXPECTED = 'expected a size, such as 512, "10MB" or "10MiB"';

export const DURATION_RULES = { unit: ["one of ms, s, m, h, d and w", isDurationUnit] } as const;

function isDurationUnit(unit: unknown): unit is DurationUnit {
  return TIME_UNITS.some(([name]) => name === unit);
}

/** Milliseconds. A bare number other than 0 needs `unit`, since half the world means seconds. */
export function toMilliseconds(value: unknown, unit?: DurationUnit): number | undefined {
  if (typeof value !== "string" && typeof value !== "number") return undefined;
  let text = String(value).trim();
  if (new RegExp(`^(?:${AMOUNT})$`).test(text)) {
    if (Number(text) === 0) return 0;
    text += unit ?? "";
  }
  const part = new RegExp(`(${AMOUNT}) *([a-zA-Z]+) *`, "y");
  let total = 0;
  do {
    const [, amount, name = ""] = part.exec(text) ?? [];
    const size = TIME_UNITS.find(([, spellings]) => spellings.test(name))?.[2];
    if (size === undefined) return undefined;
    total += Number(amount) * size;
  } while (part.lastIndex < text.length);
  // 1.1 * 1000 is not quite 1100.
  return total <= Number.MAX_SAFE_INTEGER ? Number(total.toPrecision(15)) : undefined;
}

/** Bytes: `MB` counts in thousands and `MiB` in 1,024s. */
export function toBytes(value: unknown): number | undefined {
  if (typeof value !== "string" && typeof value !== "number") return undefined;
  const size = new RegExp(`^(${AMOUNT}) *(?:([kmgtp])(?:(i)b?|b)|b|bytes?)?$`, "i").exec(String(value).trim());
  if (!size) return undefined;
  const [, amount, prefix, binary] = size;
  const total = Number(amount) * (binary ? 1024 : 1000) ** (prefix ? "kmgtp".indexOf(prefix.toLowerCase()) + 1 : 0);
  const bytes = prefix ? Math.round(total) : total;
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}
