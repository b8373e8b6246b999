import { setting } from "../layouts/node-config";
import { extendDeep } from "../sources/code/deep-objects";
import type { Loaded } from "./loading";

const VARIABLES = [
  "ALLOW_CONFIG_MUTATIONS",
  "CONFIG_SKIP_GITCRYPT",
  "HOST",
  "NODE_APP_INSTANCE",
  "NODE_CONFIG_PARSER",
  "SUPPRESS_NO_CONFIG_WARNING",
];

/** What `util.getEnv` gives. */
export function settingOf({ result, location, options }: Loaded, name: string): string | undefined {
  const { platform, profiles, draft } = result;
  const given = (variable: string): string | undefined => setting(variable, options.env ?? process.env, platform.args);
  switch (name) {
    case "NODE_ENV":
    case "NODE_CONFIG_ENV":
      return profiles.selection.names.join(",");
    case "CONFIG_DIR":
    case "NODE_CONFIG_DIR":
      return given("NODE_CONFIG_DIR") ?? location.dir;
    case "HOSTNAME":
      return given("HOST") ?? given("HOSTNAME") ?? platform.hostname();
    case "NODE_CONFIG": {
      const inline = draft.layers.filter(({ origin }) => /^(?:--)?NODE_CONFIG$/.test(origin.name));
      return JSON.stringify(extendDeep({}, ...inline.map(({ values }) => values)));
    }
    default:
      return VARIABLES.includes(name) ? given(name) : undefined;
  }
}
