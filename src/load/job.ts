import type { Job, Platform, ReadContext, Settings, Step } from "../core/job/context";
import type { Environment } from "../core/draft/environment";
import type { Layer } from "../core/draft/layer";
import { codeLayer } from "../core/secret-values/redact";
import type { Dialect } from "../core/text/references";
import { confoldLayout } from "../layouts/confold";
import type { Layout, Listing } from "../layouts/layout";
import { readerOfSource } from "../sources/source";
import { ConfigDirectory } from "./config-directory";
import type { Options } from "./options";

/** What a job is made from. Node, `loadEmbedded` and the command differ only in these. */
export interface Inputs {
  /** The caller's options, merged with those of package.json. */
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
  const convertsByDefault = !layout.rules?.convertsOnlyOnRequest;
  const settings: Settings = {
    ...options,
    ...layout.rules,
    coerce: options.coerce ?? convertsByDefault,
    readsTags: options.coerce,
    expand: dialectFor(options.expand, convertsByDefault),
    findUnknownKeys: options.strict,
  };
  const selection = layout.selectProfiles(env.real, options.profile, platform.args);
  return { steps: stepsInOrder(inputs), settings, selection, env, platform, root, packageName };
}

/** By default, only a `${NAME}` in capitals is a reference. With `expand: true`, every `${` starts one. */
function dialectFor(expand: boolean | undefined, isOnByDefault: boolean): Dialect | undefined {
  if (expand !== undefined) return expand ? "any name" : undefined;
  return isOnByDefault ? "capitals" : undefined;
}

/** The order of the layers, lowest first. */
function stepsInOrder(inputs: Inputs): Step[] {
  const { options, platform, layout, testOverrides = [] } = inputs;
  const { dotenv, envPrefix, argv, overrides } = options;
  const directory = new ConfigDirectory(layout, inputs.list);
  const steps: Step[] = [];

  // These are one step, so that the directory's `$renamed` holds for the `defaults` option too.
  steps.push({ read: (context) => [...defaultsLayers(options), ...directory.readFiles(context)] });
  // The mappings are applied late, but the sources before that must know which keys are secret.
  steps.push({ run: (context) => directory.readVariableMaps(context) });
  if (dotenv) steps.push({ read: platform.readDotenvFiles });
  if (envPrefix) steps.push({ read: (context) => readConfigVariable(context, `${envPrefix}_CONFIG`) });
  for (const source of options.sources ?? []) steps.push({ read: readerOfSource(source) });
  steps.push({ run: (context) => directory.reportUnreadFiles(context) });
  if (layout.readVariables) steps.push({ read: layout.readVariables });
  if (envPrefix) steps.push({ read: (context) => readVariablesWithPrefix(context, envPrefix) });
  steps.push({ read: (context) => directory.readMappedVariables(context) });
  if (argv) steps.push({ read: (context) => namedValues().readFlags(context, argv === true ? platform.args : argv) });
  if (overrides) steps.push({ read: () => [codeLayer("overrides", overrides)] });
  for (const values of testOverrides) steps.push({ read: () => [codeLayer("overrideConfig", values)] });
  return steps;
}

function defaultsLayers({ defaults }: Options): Layer[] {
  return defaults ? [{ ...codeLayer("defaults", defaults), role: "defaults" }] : [];
}

function readConfigVariable(context: ReadContext, variable: string): Layer[] {
  if (!context.env.get(variable)) return [];
  return context.platform.readConfigVariable(context, variable).map((layer) => ({ ...layer, role: "committed" }));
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
