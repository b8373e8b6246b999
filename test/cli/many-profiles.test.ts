import { service } from "../support/app";

const tenants = (count) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`t${index}.yml`, "$extends: shared\nport: 2"]));

test("check lists the directory no more often for more profiles", () => {
  const counter = `const fs = require("node:fs"), list = fs.readdirSync;
    fs.readdirSync = (...args) => (process.stderr.write("listed\\n"), list(...args));`;
  const listings = (count) => {
    const made = service({ "default.yml": "port: 1", "shared.yml": "", ...tenants(count) }, { "counter.cjs": counter });
    return made.cli(["check"], { NODE_OPTIONS: "-r ./counter.cjs" }).stderr.match(/listed/g).length;
  };
  expect(listings(40)).toBe(listings(4));
});

test("each profile is still checked with its bases, and with a drop-in that is named like another profile", () => {
  const files = { "default.yml": "port: 1", "shared.yml": "prot: 1", "conf.d/t0.yml": "pord: 1", ...tenants(2) };
  const { issues } = JSON.parse(service(files).cli(["check", "--json"]).stdout);
  expect(
    issues
      .filter(({ profile }) => profile === "t1")
      .map(({ path }) => path)
      .sort(),
  ).toEqual(["pord", "prot"]);
});

test("a profile in __required is not taken for a typo of the profile that is being checked", () => {
  const map = "port: { __name: PORT, __required: [tenant-a] }";
  const made = service({ "default.yml": "port: 1", "tenant-a.yml": "", "tenant-b.yml": "", "env-vars.yml": map });
  expect(JSON.parse(made.cli(["check", "--json"]).stdout).issues).toEqual([]);
});
