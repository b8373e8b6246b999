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
