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
