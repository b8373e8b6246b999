export const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$/;

/** The number that a literal stands for, or `undefined` if a JavaScript number cannot hold it. */
export function exactNumber(literal: string): number | undefined {
  const value = Number(literal);
  if (value === 0) return /^[^eExob]*[1-9]/.test(literal) ? undefined : value;
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  return Number.isFinite(value) && DECIMAL.test(literal) && /[.eE]/.test(literal) ? value : undefined;
}
