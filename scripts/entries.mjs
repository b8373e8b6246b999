/** The package's entries, and the file under src/ that each is built from. */
export const ENTRIES = {
  index: "index",
  "test-setup": "testing/setup",
  testing: "testing/index",
  zod: "zod/index",
  sources: "sources/index",
  reader: "reader/index",
  "node-config": "node-config/index",
  watch: "watch/index",
  remote: "remote/index",
  embedded: "embedded/index",
};
