import { readFileSync } from "node:fs";
import Module, { createRequire } from "node:module";

interface Jiti {
  createJiti(id: string, options: object): (id: string) => unknown;
}

/** Runs a TypeScript file with `runNatively` if Node or a registered loader can do that, and else compiles it. */
export function runTypeScript(file: string, runNatively: (() => unknown) | undefined): unknown {
  if (runNatively && mayRunNatively(file)) {
    try {
      return runNatively();
    } catch {
      // Stripping cannot do enums, `export =` or imports with no extension. A real fault comes up again below.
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

function mayRunNatively(file: string): boolean {
  if (createRequire(file).extensions?.[".ts"]) return true;
  if (!(process.features as { typescript?: unknown }).typescript) return false;
  // In a package that says it is CommonJS, Node prints a warning before it refuses `export default`.
  const manifest = (
    Module as { findPackageJSON?(specifier: string, base: string): string | undefined }
  ).findPackageJSON?.("./", file);
  return !manifest?.endsWith("package.json") || !/"type"\s*:\s*"commonjs"/.test(readFileSync(manifest, "utf8"));
}
