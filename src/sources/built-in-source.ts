import { internalKey } from "../core/basics/shared-state";
import { whenReady } from "../core/basics/task";
import type { ReadContext, ReadLayers } from "../core/job/context";
import { Draft } from "../core/draft/draft";
import { Environment } from "../core/draft/environment";
import { atBoundary } from "../core/issues/boundary";
import { ConfigError } from "../core/issues/error";
import { createContext } from "../core/pipeline";
import { codeLayer } from "../core/secret-values/redact";
import { nodePlatform } from "./node-platform";
import type { Handover, Source, SourceContext } from "./source";

/** Makes a public source of a reader. The pipeline calls the reader itself; `read` is for a source that wraps this one. */
export function builtInSource(name: string, readLayers: ReadLayers): Source {
  function read(given: SourceContext): ReturnType<Source["read"]> {
    return atBoundary(read, () => {
      const handover = (given as unknown as Record<symbol, Handover | undefined>)[internalKey("context")];
      const context = internalContext(given, handover);
      return whenReady(readLayers(context), (layers) => {
        for (const warning of context.issues.warnings) given.warn(warning);
        if (!handover && context.issues.errors.length > 0) throw new ConfigError(context.issues.errors);
        for (const error of context.issues.errors) handover!.context.issues.error(error);
        for (const layer of layers)
          for (const value of context.draft.valuesOf(layer).leaves()) handover?.inner.push(value);
        // A copy that is made with `...` keeps the hidden field, and with it the origins.
        return layers.map((layer) => {
          const { values, untyped, secret } = layer;
          return { values, untyped, secret, [internalKey("layer")]: layer };
        });
      });
    });
  }
  return { name, read: Object.assign(read, { [internalKey("read")]: readLayers }) };
}

/** The load's own context, with whatever the wrapping source has changed. Outside a load, it is made from scratch. */
function internalContext(given: SourceContext, handover: Handover | undefined): ReadContext {
  const { root, profiles } = given;
  const names = profiles.length > 0 ? profiles : ["default"];
  const job = {
    steps: [],
    settings: {},
    selection: { names, variables: [] },
    root,
    env: new Environment(given.env),
    platform: nodePlatform,
  };
  const fresh = createContext(job, true);
  const base = handover?.context ?? fresh;
  const isChanged = (field: "env" | "profiles" | "current"): boolean => given[field] !== handover?.original[field];
  let { draft } = base;
  if (isChanged("current")) {
    const below = (draft = new Draft(draft.shape, draft.mappings, draft.spell));
    below.renames = base.draft.renames;
    below.add(codeLayer("current", given.current));
  }
  const selection = { ...base.profiles.selection, names };
  return {
    ...base,
    root,
    draft,
    issues: fresh.issues,
    env: isChanged("env") ? fresh.env : base.env,
    profiles: isChanged("profiles") ? { ...base.profiles, selection, active: profiles } : base.profiles,
  };
}
