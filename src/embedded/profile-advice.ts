import type { ReadContext } from "../core/context";
import type { Layer } from "../core/layers/layer";

/** Warns that the module's profiles go unused. It runs as the last source, when all profiles are known. */
export function adviseOnProfile({ profiles, issues }: ReadContext): Layer[] {
  const names = [...profiles.available].filter((name) => name !== "default");
  if (names.length > 0) {
    issues.warn({
      code: "advice",
      message: `no profile was given, and there are no environment variables to choose one, so the settings for ${names.join(", ")} are not used`,
      hint: 'pass { profile } or { env } to loadEmbedded(); in Vite, { profile: import.meta.env.MODE }; for only the defaults, { profile: "default" }',
    });
  }
  return [];
}
