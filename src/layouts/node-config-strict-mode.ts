import type { Context } from "../core/context";

/** The checks of `NODE_CONFIG_STRICT_MODE`. `stems` are those of the files that were read. */
export function checkStrictMode({ profiles, issues }: Context, stems: readonly string[], instance?: string): void {
  const { names, by } = profiles.selection;
  const chosenBy = by === "option" ? "the profile option" : by;
  const report = (message: string, advice: string): void =>
    issues.error({ code: "no-config", message, hint: `${advice}, or unset NODE_CONFIG_STRICT_MODE` });
  for (const name of names) {
    if (name === "default" || name === "local")
      report(`the profile ${name} (from ${chosenBy}) is ambiguous, since every profile reads that file`, "rename it");
    else if (name && name !== "development" && !stems.some((stem) => `${stem}-`.startsWith(`${name}-`)))
      report(`the profile ${name} (from ${chosenBy}) has no file`, `add ${name}.json`);
  }
  if (instance && !stems.some((stem) => stem.includes(instance)))
    report(`the instance ${instance} (from NODE_APP_INSTANCE) has no file`, `add default-${instance}.json`);
}
