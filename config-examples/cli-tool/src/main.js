// Try: XDG_CONFIG_HOME=$PWD/home/.config node src/main.js --repeat 3 --no-upper -- hello
import { getConfig } from "confold";
import { appDirs } from "confold/sources";

// A real tool leaves `system` out, and reads /etc/shout.
const config = getConfig(import.meta.url, {
  sources: [appDirs("shout", { system: "etc/shout" })],
  envPrefix: "SHOUT",
  argv: true,
});

const words = process.argv.includes("--") ? process.argv.slice(process.argv.indexOf("--") + 1).join(" ") : "hello";
for (let count = 0; count < config.repeat; count++) {
  console.log(config.prefix + (config.upper ? words.toUpperCase() : words) + config.ending);
}
