export { jsModule, text, values } from "./code";
export { argv, env, type EnvOptions } from "./env";
export { appDirs, type AppDirsOptions } from "./search";
export { directory, file, type DirectoryOptions, type FileOptions } from "./file";
export { searchUp, type SearchUpOptions } from "./search";
export { secretFiles } from "./file";
export { profiles } from "./profiles";
