// Fixed limits, far above real use. What is within them loads with a heap of 512 MiB.

/** The size of one file, of one response from a server, or of all the strings that references make. */
export const MAX_BYTES = 4 * 1024 * 1024;
/** The size of a file for the TOML or the full YAML parser, which need hundreds of bytes for each one that they read. */
export const MAX_PARSER_BYTES = 512 * 1024;
/** The size of all the files of one load. */
export const MAX_TOTAL_BYTES = 32 * 1024 * 1024;
/** The values in all layers of one load, with those that aliases and references copy. */
export const MAX_VALUES = 200_000;
export const MAX_DEPTH = 100;
/** The keys of one profile that generated declarations or a schema describe. A key counts once for every level. */
export const MAX_DESCRIBED_KEYS = 300_000;
export const MAX_PROFILE_CHAIN = 1000;
/** How many names a "did you mean" looks at. More are data, not settings. */
export const MAX_CANDIDATES = 50_000;
/** How many errors, and how many warnings, one load keeps. */
export const MAX_ISSUES = 50_000;

export const TOO_MANY_VALUES = "the configuration has more than 200,000 values";
export const TOO_DEEP = `nested more than ${MAX_DEPTH} levels deep`;
export const UNSAFE_KEY = "a key may not be called __proto__";
