import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { readFile } from "./support.ts";

test.each([
  "Guðrún Þórsdóttir",
  "Hélène Lefèvre",
  "François Lemaître",
  "Jürgen Weiß",
  "Søren Kjær",
  "Åsa Lindström",
  "Iñigo Muñoz",
  "João Gonçalves Simões",
  "Niccolò Cantù",
  "Zoë Brontë",
  "O’Brien – “Bob”",
  "£5 or €6",
  "Acme® 20°C",
  "Müller\nGarcía\nBjørn\nChloé\nSão Paulo",
])("%s is read as Windows-1252", async (text) => {
  expect((await readFile("a.txt", iconv.encode(text, "windows-1252"))).rows.join("\n")).toBe(text);
});

test.each([
  ["windows-1250", "Marko Jurčević"],
  ["windows-1250", "Ana Marić"],
  ["windows-1250", "Petőfi Gergő"],
  ["windows-1250", "Szűcs Győző"],
  ["windows-1250", "Jiří Dvořák"],
  ["windows-1250", "Černý"],
  ["windows-1250", "Kamiński"],
  ["windows-1250", "Łukasz Dębski"],
  ["windows-1250", "Ştefan Tănase"],
  ["windows-1254", "Ayşe Yılmaz"],
  ["windows-1254", "Doğan Şahin"],
  ["windows-1257", "Jānis Bērziņš"],
  ["windows-1257", "Šarūnas Žukauskas"],
  ["windows-1251", "Иван Петров"],
  ["koi8-r", "Иван Петров"],
  ["windows-1253", "Γιώργος Παπαδόπουλος"],
  ["macintosh", "José Müller"],
  ["cp850", "Jürgen Köln"],
  ["shift_jis", "株式会社やまだ商事\nさとう たろう"],
  ["gb18030", "北京中国科技有限公司\n上海市人民银行"],
  ["euc-kr", "주식회사 한국전자\n김민수 이영희"],
])("text in %s is refused with that encoding first (%s)", async (encoding, text) => {
  const bytes = iconv.encode(text, encoding);
  await expect(readFile("a.txt", bytes)).rejects.toThrow(`correctly: <encoding> ${encoding} reads`);
  expect((await readFile("a.txt", bytes, { encoding })).rows.join("\n")).toBe(text);
});

test("a named encoding does not garble a file that it does not fit", async () => {
  expect((await readFile("a.txt", "Kovačić", { encoding: "windows-1250" })).rows).toEqual([["Kovačić"]]);
  await expect(
    readFile("a.txt", iconv.encode("Ann\nJosé\n", "latin1"), { encoding: "shift_jis" }),
  ).rejects.toThrow("line 2 is not shift_jis");
});

test("ISO-2022-JP is read, though its bytes are all ASCII", async () => {
  expect((await readFile("a.csv", "name\n\x1b$B;3EDB@O:\x1b(B\n")).rows).toEqual([["山田太郎"]]);
});
