export { jsModule, text, values } from "./code";
export { argv, env, type EnvOptions } from "./env";
export { appDirs, type AppDirsOptions } from "./app-dirs";
export { directory, file, type DirectoryOptions, type FileOptions } from "./file";
export { searchUp, type SearchUpOptions } from "./search-up";
export { secretFiles } from "./secret-files";
export { profiles } from "./profiles";
