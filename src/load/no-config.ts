import { dirname, join } from "node:path";
import { fail } from "../core/issues/error";
import { listNames, statOf } from "../io/disk";
import { modulePath } from "../io/paths";
import type { ConfigLocation } from "./locate";

export function failWithNoConfig(location: ConfigLocation): never {
  const { name, root, tried } = location;
  const hint = [...tried.map((dir) => `looked in ${dir}`), ...howToFix(location)].join("\n");
  return fail("no-config", `no config directory was found for ${name ?? root}`, { hint });
}

function howToFix({ root, dir: found, tried, caller }: ConfigLocation): string[] {
  const withoutDefault = tried.find((dir) => listNames(dir)?.some((file) => !file.startsWith(".")));
  if (withoutDefault) {
    return [
      `${withoutDefault} needs a file called default.yml or the like; or, if it is node-config's, set layout: "node-config"`,
    ];
  }
  if (found === undefined && caller !== undefined && !statOf(modulePath(caller))) {
    return [
      `the calling file ${modulePath(caller)} does not exist: a bundler probably replaced import.meta.url with a path from the build`,
      "with webpack or ncc, call getConfig(__dirname) in a CommonJS bundle, and copy config/ next to the bundle",
      "with Next.js, call getConfig(process.cwd()), and add config/ to outputFileTracingIncludes",
    ];
  }
  const dir = tried.find((one) => dirname(one) === root) ?? tried[0]!;
  return [`create ${join(dir, "default.yml")}, or run: npx confold init`];
}

/** None of the directories that a variable names exists. */
export function failWithNoDirectory(dirs: readonly string[], variable: string): never {
  return fail("no-config", `there is no directory ${dirs.join(" or ")}`, { origin: { kind: "env", name: variable } });
}
