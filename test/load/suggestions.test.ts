import { reader } from "confold/reader";
import { values } from "confold/sources";
import { failure, loadSources } from "../support/app";

function issueFor(name) {
  const { option } = reader(loadSources([values({ name })]));
  return failure(() => option("name", { host: 1, timeout: 2, connection: 3 })).issues[0];
}

test.each([
  ["hots", "host"],
  ["HOST", "host"],
  ["hostt", "host"],
  ["conectoin", "connection"],
])("the hint for the typo %s names %s", (typo, choice) => {
  expect(issueFor(typo)).toMatchObject({ code: "bad-value", hint: expect.stringContaining(`did you mean ${choice}?`) });
});

test.each(["ost", "port", "tmieuot", "cnoectoin"])("%s is too far from every choice for a suggestion", (name) => {
  const { code, hint } = issueFor(name);
  expect(code).toBe("bad-value");
  expect(hint ?? "").not.toContain("did you mean");
});
