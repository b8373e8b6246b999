/** How many cases a property test runs. It is `FUZZ` times the given number, or half of it, and `SEED` picks other ones. */
export const cases = (usual) => Math.ceil(usual * Number(process.env.FUZZ ?? 0.5));
export const seed = Number(process.env.SEED ?? 1);
export const runs = (usual) => ({ seed, numRuns: cases(usual) });

/** A small seeded generator (xorshift), for tests that need far more cases than fast-check gives in the time. */
export function random(start = seed) {
  let state = Math.imul(start, 0x9e3779b1) || 1;
  const below = (count) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % count;
  };
  const pick = (items) => items[below(items.length)];
  const many = (most, make) => Array.from({ length: below(most + 1) }, (_, index) => make(index));

  /** Inserts, drops or repeats a little text, or indents a line anew. */
  function damage(text, pieces) {
    const at = below(text.length + 1);
    const lineStart = text.lastIndexOf("\n", at - 1) + 1;
    return pick([
      () => text.slice(0, at) + pick(pieces) + text.slice(at),
      () => text.slice(0, at) + text.slice(at + 1 + below(3)),
      () => text.slice(0, at) + text.slice(below(at + 1)),
      () => text.slice(0, lineStart) + " ".repeat(below(7)) + text.slice(lineStart).replace(/^ +/, ""),
    ])();
  }

  return { below, pick, many, damage, oneIn: (count) => below(count) === 0 };
}

/** A test that takes seconds. `npm run test:long` runs it. */
export const longTest = process.env.FUZZ ? test : test.skip;
