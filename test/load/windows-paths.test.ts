// These import the source, since the built package takes its path rules from the system that it runs on.
import path from "node:path";
import { shortPath } from "../../src/core/issues/error";
import { modulePath, upwards } from "../../src/io/paths";
import { failure } from "../support/app";

describe("by the rules of Windows", () => {
  test.each([
    ["file:///C:/my%20app/src/a.js", "C:\\my app\\src\\a.js"],
    ["file://server/share/a.js", "\\\\server\\share\\a.js"],
    ["C:\\app\\src\\..\\a.js", "C:\\app\\a.js"],
    ["c:/app/a.js", "c:\\app\\a.js"],
  ])("%s is %s", (module, expected) => expect(modulePath(module, path.win32)).toBe(expected));

  test("a relative path is refused, a walk ends at the drive, and a file is shown from the package root", () => {
    expect(failure(() => modulePath("C:a.js", path.win32)).code).toBe("bad-option");
    expect(upwards("C:\\app\\src", path.win32)).toEqual(["C:\\app\\src", "C:\\app", "C:\\"]);
    expect(["C:\\app\\config\\a.yml", "C:\\apple\\a.yml"].map((file) => shortPath(file, "C:\\app"))).toEqual([
      "config\\a.yml",
      "C:\\apple\\a.yml",
    ]);
  });
});
