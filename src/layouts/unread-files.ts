import type { Context } from "../core/draft/context";
import { profileId } from "../core/draft/profiles";
import type { Issue } from "../core/issues/error";
import type { Listing } from "./layout";

/** Typos for `env-vars`. */
const MISNAMED_MAP = /^env(?:[_. ]?vars|[-_. ]?var(?:iables)?)$/;
/** `production.enc.yml` looks like a part of production, but it is a profile of its own. */
const COMPANION = /^(.+?)(\.local)?\.(?:enc|encrypted|secrets?)$/;
const BACKUP_OR_EXAMPLE =
  /~$|[._-](?:bak|backup|old|orig|rej|save|sw[op]|tmp|dpkg|ucf|rpm\w+|disabled|example|sample|template|tmpl|tpl|dist|md|d\.[cm]?ts|map|\d+)\b/i;
const USE_LAYOUT = 'if this is a node-config directory, set layout: "node-config"';

/** Gives an error for each file of a config directory that someone expects to be read. */
export function unreadFiles({ profiles, issues }: Context, { names, stemOf, pathOf }: Listing): Issue[] {
  const inEffect = ["default", ...profiles.active.map(profileId)];
  const errors: Issue[] = [];
  const issueFor = (name: string, reason: string, hint: string): Issue => ({
    code: "ignored-file",
    message: `a file is not read: ${reason}`,
    origin: { kind: "file", name: pathOf(name) },
    hint,
  });

  function checkUnknownFormat(name: string): void {
    for (let dot = name.indexOf("."); dot > 0; dot = name.indexOf(".", dot + 1)) {
      const [id, extension] = [profileId(name.slice(0, dot)), name.slice(dot)];
      if (!inEffect.includes(id) || BACKUP_OR_EXAMPLE.test(extension)) continue;
      if (/^\.(?:[cm]?js|ts)$/i.test(extension)) {
        errors.push(issueFor(name, "code is not run", `write its values in ${id}.yml; or, ${USE_LAYOUT}`));
      } else if (id !== "default" && !profiles.found.has(id)) {
        const reason = `its format is not known here, and the profile ${id} has no other`;
        errors.push(issueFor(name, reason, `name it ${id}.yml, or read it with file()`));
      }
      // This error says more than one about an unknown profile would.
      profiles.found.add(id);
    }
  }

  function checkStem(name: string, stem: string): void {
    const [, owner, local = ""] = (stem.includes(".") && COMPANION.exec(stem)) || [];
    if (owner !== undefined && inEffect.includes(profileId(owner))) {
      const hint = `name it ${owner}${local}.sops.yml if it is encrypted, and else ${owner}.local.yml; or read it with file()`;
      errors.push(issueFor(name, `with this name it is a profile of its own, and no part of ${owner}`, hint));
    } else if (stem.startsWith("env") && MISNAMED_MAP.test(stem)) {
      errors.push(issueFor(name, "with this name it is a profile, so it maps no variables", "name it env-vars.yml"));
    } else if (stem === "local" && names.some((other) => stemOf(other) === "custom-environment-variables")) {
      // It may well be meant as a profile, so this is only a warning.
      issues.warn(issueFor(name, "local is a profile like any other here", USE_LAYOUT));
    }
  }

  for (const name of names) {
    const stem = stemOf(name)?.toLowerCase();
    if (stem === undefined) checkUnknownFormat(name);
    else if (!inEffect.includes(stem)) checkStem(name, stem);
  }
  return errors;
}
