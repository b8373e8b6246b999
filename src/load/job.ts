import type { Job, Platform, ReadContext, ReadLayers, Settings } from "../core/draft/context";
import type { Environment } from "../core/draft/environment";
import type { Layer } from "../core/draft/layer";
import type { Mapping } from "../core/draft/mappings";
import type { Issue } from "../core/issues/error";
import { withRenamesRead } from "../core/pipeline";
import { codeLayer } from "../core/secrets/redact";
import { confoldLayout } from "../layouts/confold";
import type { Layout, Listing } from "../layouts/layout";
import { readerOfSource } from "../sources/source";
import { readMappedVariables } from "../sources/variables/mapped-variables";
import { readMappings } from "../sources/variables/read-mappings";
import type { Options } from "./options";

/** What a job is made from. Node, `loadEmbedded` and the command differ only in these. */
export interface Inputs {
  /** With those of package.json. */
  readonly options: Options;
  readonly platform: Platform;
  readonly env: Environment;
  readonly root: string;
  readonly packageName?: string;
  readonly layout: Layout;
  /** Lists the config directories, those of the bases first. It is absent when an array of sources is loaded. */
  readonly list?: (context: ReadContext) => Listing[];
  /** What `overrideConfig` has put above everything. */
  readonly testOverrides?: readonly object[];
}

export function createJob(inputs: Inputs): Job {
  const { options, platform, env, root, packageName, layout } = inputs;
  const isOnByDefault = !layout.settings?.asNodeConfig;
  const settings: Settings = {
    ...options,
    ...layout.settings,
    coerce: options.coerce ?? isOnByDefault,
    readsTags: options.coerce,
    expand: options.expand ? "any name" : (options.expand ?? isOnByDefault) ? "capitals" : undefined,
    findUnknownKeys: options.strict,
  };
  const selection = layout.selectProfiles(env.real, options.profile, platform.args);
  return { sources: sourcesInOrder(inputs), settings, selection, env, platform, root, packageName };
}

/** The order of the layers, lowest first. */
function sourcesInOrder({ options, platform, layout, list, testOverrides = [] }: Inputs): ReadLayers[] {
  const { defaults, envPrefix, argv, overrides } = options;
  let variableMaps: Layer[] = [];
  let unread: readonly Issue[] = [];
  let mappings: Mapping[] = [];

  // One source, so that the directory's `$renamed` holds for the `defaults` option too.
  const readDefaultsAndDirectory: ReadLayers = (context) => {
    const below: Layer[] = defaults ? [{ ...codeLayer("defaults", defaults), role: "defaults" }] : [];
    const content = list && layout.read(context, list(context));
    variableMaps = content?.variableMaps ?? [];
    unread = content?.unread ?? [];
    return [...below, ...(content?.layers ?? [])];
  };
  // The mappings are read early for their `__secret` marks, and applied late.
  const readVariableMaps: ReadLayers = (context) => (
    (mappings = withRenamesRead(context, variableMaps).flatMap((map) => readMappings(context, map))),
    []
  );
  const readConfigVariable: ReadLayers = (context) =>
    context.env.get(`${envPrefix}_CONFIG`)
      ? platform.readConfigVariable(context, `${envPrefix}_CONFIG`).map((layer) => ({ ...layer, role: "committed" }))
      : [];

  // A source may read a file that the layout does not.
  const reportUnreadFiles: ReadLayers = ({ draft, issues }) => {
    for (const issue of unread) {
      if (!draft.layers.some(({ origin }) => origin.name === issue.origin!.name)) issues.error(issue);
    }
    return [];
  };

  const sources: (ReadLayers | false | "" | undefined)[] = [
    readDefaultsAndDirectory,
    readVariableMaps,
    options.dotenv && platform.readDotenvFiles,
    envPrefix && readConfigVariable,
    ...(options.sources ?? []).map(readerOfSource),
    reportUnreadFiles,
    layout.readVariables,
    envPrefix && ((context) => readVariablesWithPrefix(context, envPrefix)),
    (context) => readMappedVariables(context, mappings),
    argv && ((context) => namedValues().readFlags(context, argv === true ? platform.args : argv)),
    overrides && (() => [codeLayer("overrides", overrides)]),
    ...testOverrides.map((values) => () => [codeLayer("overrideConfig", values)]),
  ];
  return sources.filter((read) => typeof read === "function");
}

function readVariablesWithPrefix(context: ReadContext, prefix: string): Layer[] {
  const start = context.env.idOf(`${prefix}_`);
  const hasAny = Object.keys(context.env.all).some((name) => name.startsWith(start));
  return hasAny ? namedValues().readPrefixedVariables(context, prefix) : [];
}

function namedValues(): typeof import("../sources/variables/named-values") {
  return require("../sources/variables/named-values");
}

export function layoutNamed(name: "confold" | "node-config" | undefined): Layout {
  if (name !== "node-config") return confoldLayout;
  return (require("../node-config/layout/layout") as typeof import("../node-config/layout/layout")).nodeConfigLayout();
}
