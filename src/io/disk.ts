import { existsSync, readdirSync, readFileSync, statSync, type Stats } from "node:fs";
import { join } from "node:path";
import { getBOMEncoding } from "@exodus/bytes/encoding-lite.js";
import { MAX_BYTES } from "../core/basics/limits";
import type { FileObserver } from "../core/job/context";
import { fail } from "../core/issues/error";

const CAUSES: Record<string, string | undefined> = {
  ENOENT: "there is no such file, or it is a broken symbolic link",
  EACCES: "this user has no permission to read it",
  EPERM: "this user has no permission to read it",
  ELOOP: "its symbolic links form a loop",
};

/** A file's text. A pipe or device is never opened, so nothing is waited for. */
export function readText(file: string, observer?: FileObserver): string {
  observer?.touch(file);
  const stats = orUnreadable(file, () => statSync(file));
  if (!stats.isFile() || stats.size > MAX_BYTES) refuseToRead(file, stats);
  const bytes = orUnreadable(file, () => readFileSync(file));
  let text: string | undefined;
  try {
    return (text = decodeBytes(bytes));
  } finally {
    // A file that cannot be decoded may be half written, which the watcher can see in its text.
    observer?.fileRead(file, text ?? bytes.toString());
  }
}

/** UTF-8, or UTF-16 with a byte order mark. */
export function decodeBytes(bytes: Uint8Array): string {
  try {
    const text = new TextDecoder(getBOMEncoding(bytes) ?? "utf-8", { fatal: true }).decode(bytes);
    // No text has a NUL. A binary file has, and so has UTF-16 that is read as UTF-8.
    if (!text.includes("\0")) return text;
  } catch {
    // This is reported below.
  }
  return fail("unreadable", "the file is not text in UTF-8, or in UTF-16 with a byte order mark", {
    hint: "save it as UTF-8",
  });
}

/** Gives a watcher the text of a file that Node or another program reads by itself. */
export function showText(file: string, observer: FileObserver | undefined): void {
  try {
    if (observer) readText(file, observer);
  } catch {
    // The real reader says what is wrong with the file.
  }
}

/** The value that a secret's file holds: its text, less a byte order mark and one final line end. */
export function readSecretText(file: string, observer?: FileObserver): string {
  return readText(file, observer).replace(/(?:\r\n|\n|\r)$/, "");
}

/** A directory's names in code-point order, or `undefined` if there is no such directory. */
export function listNames(dir: string, observer?: FileObserver, accepts = isVisible): string[] | undefined {
  let names: string[] | undefined = undefined;
  // Only a name that comes or goes changes the list. A file that is read is watched by itself.
  observer?.touch(dir, (name) => accepts(name) && !(names?.includes(name) && existsSync(join(dir, name))));
  if (!statOf(dir)?.isDirectory()) return undefined;
  names = orUnreadable(dir, () => readdirSync(dir)).sort(byCodePoint);
  return names;
}

/** What a path leads to, through links; nothing if that is nowhere. */
export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ENOTDIR" ? undefined : unreadable(path, error);
  }
}

/** Not a dotfile, nor what an editor or a package manager leaves behind. */
export function isVisible(name: string): boolean {
  return !/^[.#]|(?:~|\.(?:bak|old|orig|rej|sw[op]|tmp|(?:dpkg|ucf)-\w+|rpm(?:new|save|orig)))$/i.test(name);
}

function byCodePoint(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a[index] === b[index]) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

function orUnreadable<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    return unreadable(path, error);
  }
}

function refuseToRead(file: string, stats: Stats): never {
  const origin = { kind: "file", name: file } as const;
  if (stats.isFile()) fail("limit", "the file is larger than 4 MiB", { origin });
  if (!stats.isDirectory()) fail("unreadable", "this is a pipe, socket or device, not a file", { origin });
  const hint = "Docker makes a directory when the file to mount does not exist on the host";
  return fail("unreadable", "this is a directory, not a file", { origin, hint });
}

function unreadable(path: string, error: unknown): never {
  const { code = "an unknown error" } = error as NodeJS.ErrnoException;
  return fail("unreadable", `cannot be read: ${CAUSES[code] ?? code}`, { origin: { kind: "file", name: path } });
}

/** Whether a name fits a pattern in which `*` is any text. As in a shell, a leading dot must be spelled out. */
export function fitsPattern(name: string, pattern: string): boolean {
  const [first = "", ...pieces] = pattern.split("*");
  const last = pieces.pop();
  if (last === undefined) return name === pattern;
  if (!name.startsWith(first) || (name.startsWith(".") && first === "")) return false;
  let offset = first.length;
  for (const piece of pieces) {
    const found = name.indexOf(piece, offset);
    if (found === -1) return false;
    offset = found + piece.length;
  }
  return name.endsWith(last) && name.length - last.length >= offset;
}
