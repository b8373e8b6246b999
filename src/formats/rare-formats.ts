// These are loaded together, when a file first needs one. Each loads its own package only when it runs.
export { parseHcl } from "./hcl";
export { parseIni, parseProperties } from "./ini";
export { parseToml } from "./toml";
