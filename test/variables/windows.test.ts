// Windows itself has not been run. These processes only say that they run there.
import { service } from "../support/app";

function loadOn(platform, files, dotenv, env, options = "") {
  const main = `Object.defineProperty(process, "platform", { value: "${platform}" });
    const { getConfig, explain } = require("confold");
    const config = getConfig(__filename, { dotenv: true, ${options} });
    console.log(JSON.stringify([config, explain(config, "host").origin.line]));`;
  return JSON.parse(service(files, { ".env": dotenv, "main.cjs": main }).node(["main.cjs"], env).stdout);
}

const FILES = { "default.yml": "\n\nhost: a", "env-vars.yml": "host: Db_Host" };

test("on Windows, a real variable is found in any case, and wins over .env", () => {
  expect(loadOn("win32", FILES, "Db_Host=file", { DB_HOST: "real" })[0]).toEqual({ host: "real" });
});

test("on Windows, a line of .env and its references are found in any case", () => {
  expect(loadOn("win32", FILES, "part=b\ndb_host=${PART}.${Zone}", { ZONE: "eu" })).toEqual([{ host: "b.eu" }, 2]);
});

test("on Windows, the prefix has any case", () => {
  expect(loadOn("win32", { "default.yml": "host: a" }, "", { app_host: "b" }, 'envPrefix: "App"')[0]).toEqual({
    host: "b",
  });
});

test("elsewhere, case counts", () => {
  expect(loadOn("linux", FILES, "db_host=file", { DB_HOST: "real" })[0]).toEqual({ host: "a" });
});
