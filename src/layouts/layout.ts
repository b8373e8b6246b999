import type { LayoutRules, ReadContext, ReadLayers } from "../core/job/context";
import type { Env, Selection } from "../core/draft/environment";
import type { Layer } from "../core/draft/layer";
import type { Issue } from "../core/issues/error";

/** What a layout reads from a config directory. */
export interface DirectoryContent {
  readonly layers: Layer[];
  /** The files that map keys to variables, such as env-vars.yml. */
  readonly variableMaps: Layer[];
  /** An error for each file that is probably meant to be read, and is not. */
  readonly unread?: readonly Issue[];
}

/** What things are called in a layout. */
interface LayoutNames {
  /** The stem of the file that maps keys to environment variables. */
  readonly variableMap: string;
  /** The environment variable that an image usually sets to choose the profile. */
  readonly profileVariable: string;
  /** The subdirectory whose files are all read. */
  readonly dropIns?: string;
  /** The environment variable that may hold a whole configuration. */
  readonly inlineVariable?: string;
}

/** The rules for a config directory: what chooses the profile, and which files are read in which order. */
export interface Layout {
  readonly rules?: LayoutRules;
  readonly names: LayoutNames;
  /** `prod` is not `production` here, nor `Production`. */
  readonly hasExactProfileNames?: boolean;
  /** Files of other tools, such as webpack.config.js, may lie in the directory and look like profiles. */
  readonly mayHoldOtherFiles?: boolean;
  /** `production.sops.yml` is no layer here. */
  readonly skipsSopsFiles?: boolean;
  /** Set if the layout cannot have base packages. It says what to do instead. */
  readonly insteadOfBases?: string;
  selectProfiles(env: Env, option: string | undefined, args: readonly string[]): Selection;
  /** Whether a directory is a config directory, by the stems of its files. */
  accepts(stems: readonly (string | undefined)[]): boolean;
  /** Whether the file holds one person's settings, and is not committed. */
  isLocalFile(name: string): boolean;
  /** A variable or flag that names other directories, and its value. */
  otherDirectories?(env: Env, args: readonly string[]): { variable: string; value: string } | undefined;
  read(context: ReadContext, listings: readonly Listing[]): DirectoryContent;
  /** Layers that rank just below the other variables. */
  readVariables?: ReadLayers;
}

/** A directory as a layout sees it. It may be on disk or in a generated module. */
export interface Listing {
  /** In code-point order. */
  readonly names: readonly string[];
  /** The name without its extension, if the file is in a format that can be a layer. */
  stemOf(name: string): string | undefined;
  pathOf(name: string): string;
  read(name: string): Layer;
  subdirectory(name: string): Listing;
  /** Runs a JavaScript or TypeScript file. */
  runCode?(name: string, isEager?: boolean): Layer;
}
