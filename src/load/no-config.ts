import { dirname, join } from "node:path";
import { fail } from "../core/issues/error";
import { listNames } from "../io/disk";
import type { ConfigLocation } from "./locate";

export function failWithNoConfig({ name, root, tried }: ConfigLocation): never {
  const withoutDefault = tried.find((dir) => listNames(dir)?.some((file) => !file.startsWith(".")));
  const advice = withoutDefault
    ? `${withoutDefault} needs a file called default.yml or the like; or, if it is node-config's, set layout: "node-config"`
    : `create ${join(tried.find((dir) => dirname(dir) === root) ?? tried[0]!, "default.yml")}, or run: npx confold init`;
  const hint = [...tried.map((dir) => `looked in ${dir}`), advice].join("\n");
  return fail("no-config", `no config directory was found for ${name ?? root}`, { hint });
}
