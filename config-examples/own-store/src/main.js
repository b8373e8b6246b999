import { watchConfig } from "confold/watch";
import { flagSource } from "./flag-source.js";
import { startStore } from "./store.js";

const store = await startStore({ newCheckout: "true", rolloutPercent: "5" });

const watcher = await watchConfig(import.meta.url, {
  sources: [flagSource(store.url)],
  async onChange(config) {
    console.log("after the change:", config.flags);
    await watcher.close();
    store.stop();
  },
});

console.log("at the start:", watcher.current.flags);
store.set("rolloutPercent", "50");
