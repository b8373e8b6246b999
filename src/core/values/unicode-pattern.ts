let patterns: Map<string, RegExp> | undefined;

/**
 * A pattern with `\p{...}` classes. Written as a literal, it would slow every start: the engine looks those classes
 * up when it reads the file, even if the pattern is never used.
 */
export function unicodePattern(source: string, flags = "u"): RegExp {
  patterns ??= new Map();
  if (!patterns.has(source)) patterns.set(source, new RegExp(source, flags));
  return patterns.get(source)!;
}
