import type { MaybePromise, Task } from "../basics/task";
import type { Path, Tree } from "../basics/tree";
import type { Draft } from "../draft/draft";
import type { Layer, Parsed } from "../draft/layer";
import type { Issue, Issues, Origin } from "../issues/error";
import type { Schema, Verdict } from "../schema/standard-schema";
import type { ParseValue } from "../text/from-string";
import type { Dialect } from "../text/references";
import type { Env, Environment, Profiles, Selection } from "../draft/environment";

/**
 * A file format of your own.
 *
 * @example
 * const csv = { extensions: [".csv"], parse: (text) => Object.fromEntries(text.split("\n").map((row) => row.split(","))) };
 * getConfig(import.meta.url, { formats: [csv] });
 */
export interface Format {
  readonly extensions: readonly string[];
  /** Its strings stand for values of any type, as those of an INI file do, so they are converted. */
  readonly untyped?: boolean;
  /** Gets decoded text with LF line ends, and gives an object. */
  parse(text: string): unknown;
}

/** Reports a likely mistake. In node-config's layout it is a warning, since all that node-config loads must load. */
export function reportMistake({ issues, settings }: Context, issue: Issue): void {
  if (settings.onlyWarnsOfMistakes) issues.warn(issue);
  else issues.error(issue);
}

export function withoutDot(extension: string): string {
  return (extension.startsWith(".") ? extension.slice(1) : extension).toLowerCase();
}

/**
 * Fetches the secret that a reference names. It gives `undefined` or `null` if there is none.
 *
 * @example
 * await loadConfigAsync(import.meta.url, { resolve: { "op://": (reference) => client.secrets.resolve(reference) } });
 */
export type Resolver = (reference: string) => string | null | undefined | PromiseLike<string | null | undefined>;

/** A resolver gives this where a secret is only to be fetched when the service runs. */
export const NOT_FETCHED = Symbol.for("confold.notFetched");

/** A variable that counts as unset because it is empty, and the key that it would have set. */
export interface EmptyVariable {
  readonly name: string;
  readonly path: Path;
  readonly origin: Origin;
}

/** The rules in which a layout may differ from confold's own, which has none of them. node-config's has all. */
export interface LayoutRules {
  /** `coerce` and `expand` are off unless the options turn them on. */
  readonly convertsOnlyOnRequest?: boolean;
  /** No key or value is fitted to a lower layer, `null` is never absent, and `$renamed` and the edits are data. */
  readonly takesFilesAsWritten?: boolean;
  /** A variable replaces whatever is on its path. An empty or injected one gets no special treatment. */
  readonly takesVariablesAsGiven?: boolean;
  /** In the map of variables, any string is a name, any key is meant, and unknown fields are ignored. */
  readonly takesAnyMapping?: boolean;
  /** `007` is a number, and JSON drops the backslash of an unknown escape. */
  readonly readsStringsLoosely?: boolean;
  /** A likely mistake in a mapping or in the choice of profile is a warning, and not an error. */
  readonly onlyWarnsOfMistakes?: boolean;
  /** Production may use the default of a secret. */
  readonly allowsSecretDefaults?: boolean;
}

/** The options that sources and stages read, with their defaults filled in. */
export interface Settings extends LayoutRules {
  readonly envPrefix?: string;
  readonly coerce?: boolean;
  /** `coerce: true` was asked for, so a string may name its own type, as in `@int:1`. */
  readonly readsTags?: boolean;
  /** Which `${...}` are filled in. It is absent if none are. */
  readonly expand?: Dialect;
  readonly ignoreCase?: boolean;
  readonly strict?: boolean;
  readonly freeze?: boolean;
  readonly schema?: Schema;
  readonly formats?: readonly Format[];
  /** Look for unknown keys. `strict` and `confold check` do. */
  readonly findUnknownKeys?: boolean;
  /** The directory that hints show paths from, if that is not the package root. */
  readonly pathsFrom?: string;
  readonly resolve?: Readonly<Record<string, Resolver>>;
  merge?(lower: Tree, upper: Tree): object;
  onWarning?(warning: Issue): void;
}

/** A file that has been read, and not yet parsed. */
export interface FileText {
  readonly name: string;
  readonly text: string;
  /** A built-in format's name, or one of the user's own. */
  readonly format: string | Format;
}

/** Everything that differs between Node and `loadEmbedded`. The core does no I/O itself. */
export interface Platform {
  /** The arguments of the process. */
  readonly args: readonly string[];
  readonly parse: ParseValue;
  hostname(): string;
  /** An absolute path. A relative one counts from the directory of `file`, or else from the working directory. */
  resolvePath(path: string, file: string | undefined, env: Env): string;
  /** Reads the file that a `NAME_FILE` variable names. */
  readSecretFile(context: ReadContext, file: string): string;
  /** Reads the files that a variable such as `APP_CONFIG` names. */
  readConfigVariable(context: ReadContext, variable: string): Layer[];
  /** Reads the package's `.env` files. */
  readDotenvFiles(context: ReadContext): Layer[];
  /** Gives the content of a file that has ciphertext, or `undefined` if it is no SOPS file after all. */
  openEncryptedFile(context: ReadContext, file: FileText): Parsed | undefined;
  /** The stage for layers that have computed values. It is absent where no code file can be run. */
  readonly computeValues?: Stage;
  /** Takes the place of `run(input)` where some values are only placeholders. */
  runSchema?(context: Context, input: Tree, run: RunSchema): Task<Verdict>;
  /** Takes the place of listing a config directory on disk. */
  namesIn?(dir: string): string[];
  /** Where a warning goes when no `onWarning` is given. */
  warn(warning: Issue): void;
}

export type RunSchema = (input: Tree) => Task<Verdict>;

/** How a load tells a watcher what it depends on. */
export interface Observer extends FileObserver {
  /** Starts following a remote store, once for each `store`. */
  follow(store: object, start: (changed: () => void) => void): void;
  /** Called with the values that a store gave. They are empty if its entry is absent. */
  storeRead(store: object, name: string, values: Tree): void;
  /** Each optional store's last response. */
  readonly responses: Map<object, Layer>;
  /** The last good load, whose secrets an error of this one must not quote either. */
  lastLoad(): Pick<Context, "draft" | "env"> | undefined;
  /** Aborts when the watcher is closed. */
  readonly signal: AbortSignal;
}

export interface FileObserver {
  /** Called before a file is read, or before a directory is searched for the names that `accepts` takes. */
  touch(path: string, accepts?: (name: string) => boolean): void;
  /** Called with the text that the load goes on to use. */
  fileRead(file: string, text: string): void;
}

/** What every source and stage gets. */
export interface Context {
  readonly settings: Settings;
  /** The directory that relative paths count from. */
  readonly root: string;
  readonly env: Environment;
  readonly profiles: Profiles;
  /** The merge of the layers so far. */
  readonly draft: Draft;
  readonly issues: Issues;
  readonly emptyVariables: EmptyVariable[];
  /** What each reference to a secret gave. */
  readonly fetched: Map<string, string | Issue | typeof NOT_FETCHED>;
  readonly platform: Platform;
  readonly isAsync: boolean;
  readonly observer?: Observer;
}

export interface ReadContext extends Context {
  /** Set by `profiles()`: the source's top-level keys are profiles, and these are the ones to take. */
  readonly sections?: readonly string[];
}

/** Reads one source, and gives its layers, lowest first. */
export type ReadLayers = (context: ReadContext) => MaybePromise<readonly Layer[]>;

/** A source to read and merge, or work that must be done between two sources. */
export type Step = { readonly read: ReadLayers } | { readonly run: (context: ReadContext) => void };

/** Reads or rewrites the merged draft. */
export type Stage = (context: Context) => MaybePromise<void>;

/** Everything that goes into one load. */
export interface Job extends Pick<ReadContext, "settings" | "root" | "env" | "platform" | "observer"> {
  /** In the order of their layers, lowest first. */
  readonly steps: readonly Step[];
  readonly selection: Selection;
  readonly packageName?: string;
}
