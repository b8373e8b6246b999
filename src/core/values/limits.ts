/** The size of one file, of one response from a server, or of all the strings that expansion makes. */
export const MAX_BYTES = 4 * 1024 * 1024;
export const MAX_DEPTH = 100;
export const MAX_PROFILE_CHAIN = 1000;
/** How many values aliases and references may copy. */
export const MAX_COPIED_VALUES = 1_000_000;

/** How many names a "did you mean" looks at. More are data, not settings, and would take too much memory. */
export const MAX_CANDIDATES = 50_000;

/** How many errors, and how many warnings, one load keeps. */
export const MAX_ISSUES = 50_000;

export const TOO_DEEP = `nested more than ${MAX_DEPTH} levels deep`;
export const UNSAFE_KEY = "a key may not be called __proto__";
