// The files that only an option makes a load read. Their code is loaded when one does.
export { readDotenvFiles } from "./files/dotenv-files";
export { readConfigVariable } from "./files/source-files";
