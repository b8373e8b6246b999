// .env files are read as the dotenv package reads them, but for the differences that docs/formats.md lists.
import dotenv from "dotenv";
import { parseDotenv } from "../../src/formats/dotenv";
import { cases, random } from "../support/random";

const read = (text: string) => parseDotenv(text).values;
const raw = String.raw;

test.each([
  [raw`"C:\dir\"`, "C:\\dir\\"],
  [raw`"dir\" # note`, "dir\\"],
  [raw`"\\server\share"`, raw`\\server\share`],
  [`"{"a":1}"`, `{"a":1}`],
  [`"say "hi""`, `say "hi"`],
  [`'it's'`, "it's"],
  [raw`'it\'s'`, raw`it\'s`],
  [`"one\ntwo"`, "one\ntwo"],
  [`"a"#"b"`, "a"],
])("A=%s is read as dotenv reads it, and so is the next line", (written, value) => {
  const text = `A=${written}\nB="b"\n`;
  expect(read(text)).toEqual({ A: value, B: "b" });
  expect(dotenv.parse(text)).toEqual({ A: value, B: "b" });
});

test.each([
  ["A=ab#cd", "ab#cd", "ab"],
  [`A="{"color":"#fff"}"`, `{"color":"#fff"}`, `{"color":`],
  [raw`A="a\"b\\c"`, raw`a"b\c`, raw`a\"b\\c`],
  [raw`A="\\\\server\\share"`, raw`\\server\share`, raw`\\\\server\\share`],
  [raw`A="C:\new"`, raw`C:\new`, "C:\new"],
  [raw`A="\\server\reports"`, raw`\\server\reports`, "\\\\server\reports"],
  [raw`A=".\new"`, raw`.\new`, ".\new"],
  [raw`A="{"a":"x\ny"}"`, raw`{"a":"x\ny"}`, '{"a":"x\ny"}'],
])("%s differs from dotenv as the manual says", (text, ours, theirs) => {
  expect(read(text)).toEqual({ A: ours });
  expect(dotenv.parse(text)).toEqual({ A: theirs });
});

test.each(['A="open\nB="b"', "A='a'b", "A: 1", "stray"])("%j is an error, where dotenv guesses", (text) => {
  expect(() => read(text)).toThrow(expect.objectContaining({ code: "syntax" }));
});

test("a file with none of the listed differences is refused, or read as dotenv reads it", () => {
  const { pick, many } = random();
  const pieces = [..."ab1 =:,{}$\"'`é", " #", "\\d"];
  const line = (index: number): string => {
    const quote = pick(["", '"', "'", "`"]);
    const content = many(5, () => pick(pieces)).join("");
    const [start, end] = [pick(["", " ", "export "]), pick(["", " ", " # note", "\n"])];
    return `${start}K${index}${pick(["=", " = "])}${quote}${content}${quote}${end}\n`;
  };
  let accepted = 0;
  for (let run = 0; run < cases(2000); run++) {
    const text = many(3, line).join("");
    // dotenv cuts a value with inner quotes at a #.
    if (/(["'`]).*\1.*#.*\1|(["'`]).*#.*\2.*\2|= *(["'`]).*\3.*#/.test(text.replaceAll(" # note", ""))) continue;
    let values;
    try {
      values = read(text);
    } catch {
      continue;
    }
    expect(text).toEqual(text);
    expect(values).toEqual({ ...dotenv.parse(text) });
    accepted++;
  }
  expect(accepted).toBeGreaterThan(cases(1000));
}, 3_600_000);
