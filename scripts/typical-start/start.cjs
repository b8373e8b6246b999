// Loads this directory in the usual ways, and prints where each function that ran ends, by the name of its file.
const { execFileSync } = require("node:child_process");
const { Session } = require("node:inspector");
const path = require("node:path");
const { pathToFileURL } = require("node:url");
const { z } = require("zod");

const session = new Session();
session.connect();
session.post("Profiler.enable");
session.post("Profiler.startPreciseCoverage");

const dist = pathToFileURL(path.join(__dirname, "../../dist/")).href;
const ends = {};
/** A file keeps the functions of the first load that needed it, so no load pays for those of a later one. */
function record() {
  session.post("Profiler.takePreciseCoverage", (_, { result }) => {
    for (const { url, functions } of result.filter(({ url }) => url.startsWith(dist))) {
      const ran = functions.filter(({ ranges }) => ranges[0].count > 0);
      ends[path.basename(url)] ??= ran.map(({ ranges }) => ranges[0].endOffset);
    }
  });
}

process.env = { NODE_ENV: "production", DB_HOST: "db.internal" };
const { getConfig } = require("../../dist/index.cjs");
getConfig(__filename);
record();

const db = z.object({ host: z.string(), port: z.number(), ssl: z.boolean(), options: z.array(z.string()) });
getConfig(__filename, { schema: z.object({ db }) });
record();

getConfig(__filename, { envPrefix: "APP", coerce: true, expand: true, strict: true });
getConfig(__filename, { profile: "staging" });
record();

const command = [require.resolve("../../dist/cli.cjs"), "-C", __dirname, "generate", "module"];
const generated = execFileSync(process.execPath, command, { encoding: "utf8", stdio: "pipe" });
import(`data:text/javascript,${encodeURIComponent(generated)}`).then(({ default: embedded }) => {
  require("../../dist/embedded.cjs").loadEmbedded(embedded);
  require("../../dist/embedded.mjs").loadEmbedded(embedded);
  record();
  console.log(JSON.stringify(ends));
});
