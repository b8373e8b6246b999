import { getConfig } from "confold";
import { mailServer } from "../../mailer/src/index.js";

const config = getConfig(import.meta.url);

console.log(`api on port ${config.port}, mail through ${mailServer}, logging ${config.logLevel}`);
