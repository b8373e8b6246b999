import { mkdirSync, writeFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { printable } from "../core/issues/error";
import { layerStem } from "../formats/formats";
import { listNames } from "../io/disk";
import { VARIABLE_MAP_NAMES } from "../layouts/confold";
import { layoutNamed } from "../load/job";
import { locate } from "../load/locate";
import { print } from "./terminal";

const STARTER = {
  "default.yml":
    "# Every setting, with the value that is right most often.\nhttp:\n  host: localhost\n  port: 3000\ndb:\n  password: local-only\nlogLevel: debug\n",
  "production.yml": "# Only what differs when ENV or NODE_ENV is production.\nhttp:\n  host: 0.0.0.0\nlogLevel: info\n",
  "env-vars.yml":
    "# Which variable overrides which key.\nhttp:\n  port: PORT\ndb:\n  password: { __name: DB_PASSWORD, __required: [production] }\nlogLevel: LOG_LEVEL\n",
  ".gitignore": "# One person's settings, such as default.local.yml.\n*.local.*\n",
};

const NEXT_STEP = `
Next, in your service:

  import { getConfig } from "confold";
  const config = getConfig(import.meta.url);

Then see what it gets with: npx confold show`;

export function init(): void {
  const location = locate(process.cwd());
  const shown = (path: string): string => printable(relative(process.cwd(), path) || ".");
  // A starter's production.yml would change what an existing directory gives.
  if (location.dir !== undefined && listNames(location.dir))
    return print(`${shown(location.dir)} is a config directory already; nothing was written.\n${NEXT_STEP}`);
  const dir = resolve(location.root, location.options.dir ?? "config");
  mkdirSync(dir, { recursive: true });
  const layerOf = (name: string): string => {
    const stem = layerStem(name)?.toLowerCase() ?? name;
    return VARIABLE_MAP_NAMES.includes(stem) ? VARIABLE_MAP_NAMES[0]! : stem;
  };
  const taken = listNames(dir)!.map(layerOf);
  for (const [name, content] of Object.entries(STARTER).filter(([other]) => !taken.includes(layerOf(other)))) {
    const file = join(
      dir,
      name.replace(VARIABLE_MAP_NAMES[0]!, layoutNamed(location.options.layout).names.variableMap),
    );
    writeFileSync(file, content, { flag: "wx" });
    print(`wrote ${shown(file)}`);
  }
  print(NEXT_STEP);
}
