// Samples that look like tokens are put together at run time, so that no scanner takes this file for a leak.
import { redact } from "confold";
import { env, values } from "confold/sources";
import { loadSources } from "../support/app";

test("redacting a deep value does not look up every prefix of its path", () => {
  const deep = Array.from({ length: 95 }).reduce((inner) => ({ level: inner }), "a");
  const config = loadSources([values(deep), env({ map: { pin: { __secret: true } } })]);
  // Each lookup makes the id of a path with JSON.stringify.
  const stringify = jest.spyOn(JSON, "stringify");
  redact(config);
  const lookups = stringify.mock.calls.length;
  stringify.mockRestore();
  expect(lookups).toBeLessThan(20);
});
