import { createRequire } from "node:module";

interface Jiti {
  createJiti(id: string, options: object): (id: string) => unknown;
}

/** What Node says of TypeScript that it cannot run by stripping the types, or of an import with no extension. */
const NEEDS_COMPILER =
  /^(?:ERR_(?:UNSUPPORTED_|UNKNOWN_FILE_|REQUIRE_ESM|INVALID_TYPESCRIPT)|(?:ERR_)?MODULE_NOT_FOUND)/;

/** Runs a TypeScript file with `runNatively` if Node or a registered loader can do that, and else compiles it. */
export function runTypeScript(file: string, runNatively: (() => unknown) | undefined): unknown {
  const hasLoader =
    (process.features as { typescript?: unknown }).typescript || createRequire(file).extensions?.[".ts"];
  if (runNatively && hasLoader) {
    try {
      return runNatively();
    } catch (error) {
      const { name, code, message } = Object(error) as NodeJS.ErrnoException;
      const lacksCommonJs = name === "ReferenceError" && message.includes("in ES module scope");
      if (name !== "SyntaxError" && !lacksCommonJs && !NEEDS_COMPILER.test(String(code))) throw error;
    }
  }
  // Bundlers do not follow this call, so the compiler stays out of a service's bundle.
  const { createJiti } = createRequire(__filename)("jiti") as Jiti;
  try {
    return createJiti(file, { fsCache: false, moduleCache: false, interopDefault: false })(file);
  } catch (error) {
    const message = String((error as Error | undefined)?.message);
    throw message.startsWith("ParseError") ? new SyntaxError(message.replace(/\s*\n\s*/g, " ")) : error;
  }
}
