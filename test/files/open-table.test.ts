import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import writeExcelFile from "write-excel-file/node";
import { loadMatchInput } from "../../shared/files/match-input.ts";
import { jsonLines } from "../../shared/files/output/json-lines.ts";
import { tableOfRows } from "../../shared/files/output/table.ts";
import { rowsOfBatch } from "../../shared/match/text/row-batch.ts";
import { textOfCell } from "../../shared/util/saved-cell.ts";
import { csvCells, readFile } from "./support.ts";

const csvLine = (cells) => `${csvCells(cells)}\n`;

async function open(name, content, options = {}) {
  const notes = [];
  const {
    columns,
    savedCellsOf,
    texts: batch,
  } = await loadMatchInput(Buffer.from(content), {
    ...options,
    name,
    formatOptionName: (option) => `<${option}>`,
    note: (text) => notes.push(text),
  });
  const texts = rowsOfBatch(batch);
  return {
    columns,
    rows: texts.map((_, row) => savedCellsOf(row).map((cell) => textOfCell(cell).trim())),
    notes,
    texts,
  };
}

const header = ["id", "name", "city"];
const rows = [
  ["1", "Café Müller", "Köln"],
  ["2", "Smith, Jones & Co", "Leeds"],
  ["3", "O’Brien", ""],
];
const clean = [header, ...rows].map(csvLine).join("");
const separatedBy = (separator) => [header, ...rows].map((row) => `${row.join(separator)}\n`).join("");
const records = rows.map((row) => Object.fromEntries(header.map((name, index) => [name, row[index]])));
const workbook = (sheets) =>
  writeExcelFile(Object.entries(sheets).map(([sheet, data]) => ({ sheet, data }))).toBuffer();

describe.each([[["2"]], [["NAME "]]])("with the columns %j, a table reads the same", (columns) => {
  test.each([
    ["with a byte-order mark", "a.csv", `\ufeff${clean}`],
    ["in UTF-16LE", "a.csv", Buffer.from(`\ufeff${clean}`, "utf16le")],
    ["in UTF-16BE with no mark", "a.csv", Buffer.from(clean, "utf16le").swap16()],
    ["in Windows-1252", "a.csv", iconv.encode(clean, "windows-1252")],
    ["with CRLF", "a.CSV", clean.replaceAll("\n", "\r\n")],
    [
      "with mixed line ends and none at the end",
      "a.csv",
      clean.replace("\n", "\r").replace("\n", "\r\n").trimEnd(),
    ],
    ["with blank rows", "a.csv", `\n${clean.replace("\n", "\n  \n,,\n")}\n,,\n`],
    ["with semicolons", "a.csv", separatedBy(";")],
    ["with Excel's separator line", "a.csv", `sep=|\n${separatedBy("|")}`],
    ["as Excel's Unicode Text", "a.txt", Buffer.from(`\ufeff${separatedBy("\t")}`, "utf16le")],
    ["with a space after each comma", "a.csv", clean.replace(/,(?! )/g, ", ")],
    ["with a comma at the end of each row", "a.csv", clean.replaceAll("\n", ",\n")],
    ["under a title", "a.csv", `Customers, by city\n\n${clean}`],
    ["under export details", "a.csv", `Report,,\nMade,2026-01-01,\n,,\n${clean}`],
    ["inside a code fence", "a.csv", `\`\`\`csv\n${clean}\`\`\`\n`],
    ["padded with NULs", "a.csv", clean.replace("Köln", "Köln \0\0")],
    ["gzipped", "a.csv.gz", gzipSync(clean)],
    ["with no name", "standard input", gzipSync(clean)],
    ["as JSON", "a.json", JSON.stringify(records, null, 2)],
    ["as JSON inside an object", "a.json", JSON.stringify({ count: 3, data: records })],
    ["as JSON arrays", "a.json", JSON.stringify([header, ...rows])],
    ["as JSON Lines", "a.jsonl", records.map((record) => JSON.stringify(record)).join("\r\n\r\n")],
    [
      "as JSON Lines with no name",
      "standard input",
      records.map((record) => JSON.stringify(record)).join("\n"),
    ],
    [
      "as a workbook",
      "a.xlsx",
      workbook({
        Empty: [],
        Data: [["Customers"], [], header, ...rows.map(([id, ...rest]) => [+id, ...rest])],
      }),
    ],
  ])("%s", async (_how, name, content) => {
    expect(await open(name, await content, { columns })).toMatchObject({ columns: header, rows });
  });
});

test("CSV that Shoal writes is read back unchanged, wherever the reader splits it into pieces", async () => {
  const cell = fc
    .string({ unit: fc.constantFrom("a", "é", "😀", ",", '"', "\n", "\r", ";", " ") })
    .map((text) => `x${text}x`);
  const written = fc.sample(fc.tuple(cell, cell), { seed: 1, numRuns: 500 });
  const many = Array(200).fill(written).flat();
  const text = `a,b\r\n${written
    .map((cells) => `${csvCells(cells)}\r\n`)
    .join("")
    .repeat(200)}`;
  expect(text.length).toBeGreaterThan(2 ** 20);
  for (const encoding of ["utf8", "utf16le"]) {
    expect(
      JSON.stringify((await open("a.csv", Buffer.from(`\ufeff${text}`, encoding), { columns: ["a"] })).rows),
    ).toBe(JSON.stringify(many));
  }
});

test.each([
  [
    "a list, whose commas and quotes are text",
    "a.txt",
    'Smith, Ann\n\n "Jo", Bo \r\n',
    {},
    ["Smith, Ann", '"Jo", Bo'],
  ],
  [
    "a list with no name",
    "standard input",
    "[old] Acme\nSmith, Ann\nBo\n",
    {},
    ["[old] Acme", "Smith, Ann", "Bo"],
  ],
  ["one column with unquoted commas", "a.csv", "name\nSmith, Ann\nBo\nCy\n", {}, ["Smith, Ann", "Bo", "Cy"]],
  [
    "one column with a comma in every value",
    "a.csv",
    "name\nSmith, Ann\nLee, Bo\n",
    { columns: ["name"] },
    ["Smith, Ann", "Lee, Bo"],
  ],
  ["one column under a title", "a.csv", "Customers\n\nname\nAcme\n", { columns: ["name"] }, ["Acme"]],
  ["the only column of words", "a.csv", "id,who,paid\n1,Ann,2026-01-01\n", {}, ["Ann"]],
  [
    "columns joined, in the requested order",
    "a.csv",
    clean,
    { columns: ["city", "1"] },
    ["Köln 1", "Leeds 2", "3"],
  ],
  ["a file with no header", "a.csv", "1,Ann\n2,Bo\n", { headerRow: 0, columns: ["2"] }, ["Ann", "Bo"]],
  ["decimal commas", "a.csv", "name;sum\nAnn;1,5\nBo;2,5\n", {}, ["Ann", "Bo"]],
  ["an unnamed index column", "a.csv", ",name\n0,Ann\n1,Bo\n", {}, ["Ann", "Bo"]],
  [
    "JSON values, keeping their positions and digits",
    "a.json",
    '["a", null, "", 9007199254740993]',
    {},
    ["a", null, "", "9007199254740993"],
  ],
  ["a nested field", "a.jsonl", '{"to":{"name":"Ann"}}\n{"id":1}', { columns: ["to.name"] }, ["Ann", null]],
  ["a named encoding", "a.txt", iconv.encode("東京\n", "shift_jis"), { encoding: "shift_jis" }, ["東京"]],
  ["a list, whichever column is requested", "a.txt", "Acme\nBo\n", { columns: ["name"] }, ["Acme", "Bo"]],
  ["a list as its first column", "a.txt", "Acme\nBo\n", { columns: ["1"] }, ["Acme", "Bo"]],
  ["one quoted column with no name", "standard input", 'name\n"Acme, Inc"\nBo\n', {}, ["Acme, Inc", "Bo"]],
  [
    "one column of addresses",
    "a.csv",
    "where\n10, High St\n11, High St\n",
    {},
    ["10, High St", "11, High St"],
  ],
  [
    "a column beside one stray note",
    "a.csv",
    "Who,,\nAcme,,\nBo,,check\nCy,,\n",
    { columns: ["1"] },
    ["Acme", "Bo", "Cy"],
  ],
  [
    "a column beside an unnamed one",
    "a.csv",
    "no,who,\n1,Acme,x\n2,Bo,y\n",
    { columns: ["2"] },
    ["Acme", "Bo"],
  ],
  [
    "an unnamed column whose first value is far down",
    "a.csv",
    `name,\n${"A,\n".repeat(150)}B,x\n`,
    { columns: ["name"] },
    [...Array(150).fill("A"), "B"],
  ],
  [
    "a table under export details of the same width",
    "a.csv",
    "Report:,Q1\nDate:,2026-01-01\n\nno,who\n1,Acme\n",
    {},
    ["Acme"],
  ],
  ["a table under a title of two cells", "a.csv", "Report,2026\nno,who,notes\n1,Acme,\n", {}, ["Acme"]],
  ["one labelled column under a title", "a.csv", "Our list\n\nname\nAcme\n", {}, ["Acme"]],
  [
    "tabs that are not quoted",
    "a.tsv",
    'name\tn\n"Acme\t1\nBo\t2\nPipe 12"\t3\n',
    {},
    ['"Acme', "Bo", 'Pipe 12"'],
  ],
  [
    "a quoted cell with a tab and a line end",
    "a.tsv",
    'name\tn\n"A\nB\tC"\t1\nBo\t2\n',
    { columns: ["name"] },
    ["A\nB\tC", "Bo"],
  ],
  ["tabs that are quoted", "a.tsv", 'name\tn\n"Acme ""A"""\t1\n', {}, ['Acme "A"']],
  [
    "French in Windows-1252",
    "a.txt",
    iconv.encode("«\xa0École\xa0» 9 m²", "windows-1252"),
    {},
    ["«\xa0École\xa0» 9 m²"],
  ],
  ["an empty list", "a.txt", "", {}, []],
])("reads %s", async (_what, name, content, options, texts) => {
  expect((await open(name, content, options)).texts).toEqual(texts);
});

test("a workbook's dates and numbers read as they are shown, from the sheet that has the column", async () => {
  const day = { value: new Date("2026-03-01"), format: "dd/mm/yyyy" };
  const bytes = await workbook({
    Notes: [["hello"]],
    Data: [
      ["name", "day", "sum"],
      ["Ann", day, 0.1 + 0.2],
    ],
  });
  expect((await open("a.xlsx", bytes, { columns: ["name"] })).rows).toEqual([["Ann", "2026-03-01", "0.3"]]);
  expect((await open("a.xlsx", bytes, { sheet: "notes" })).columns).toEqual(["hello"]);
  await expect(open("a.xlsx", bytes)).rejects.toThrow("Set <sheet> to one of: Notes, Data");
});

test("each guess is reported in a note", async () => {
  expect((await open("a.csv", "Acme\nBo\n")).notes).toEqual([
    expect.stringContaining('"Acme" was used as the header'),
  ]);
  expect((await open("a.csv", "name,n\nAcme,1\n\nConfidential\n")).notes).toEqual([
    expect.stringContaining("footer"),
  ]);
  const { notes } = await open("a.csv", iconv.encode(`Title\n${clean}Total,3,\n`, "windows-1252"), {
    columns: ["name"],
  });
  expect(notes).toEqual([
    expect.stringContaining("Windows-1252"),
    expect.stringContaining("header is row 2"),
    expect.stringMatching(/last row looks like totals.*delete it/),
  ]);
});

test.each([
  ["a.csv", clean, {}, "several columns. Set <columns> to one of: id, name, city"],
  ["a.csv", clean, { columns: ["nmae"] }, 'no column "nmae"; the nearest is "name"'],
  ["a.csv", "Name,NAME\na,b\n", { columns: ["name"] }, "Set <columns> to 1 or 2"],
  [
    "a.csv",
    `${clean}4,Lee, Bo,York\n`,
    { columns: ["name"] },
    "row 5 has 4 cells, and the table has 3 columns",
  ],
  [
    "a.csv",
    `${clean}4,"Lee,York\n5,Bo,York\n`,
    { columns: ["name"] },
    "row 5 has a quote that is never closed",
  ],
  ["a.csv", `${clean}4,"Best" Pizza,York\n`, { columns: ["name"] }, "row 5 has text after a closing quote"],
  ["a.csv", "", {}, "it is empty"],
  ["a.csv", "sku,status\nA-1,ok\n", {}, "several columns"],
  ["a.txt", iconv.encode("Yılmaz\n", "windows-1254"), {}, "Set <encoding>"],
  ["a.json", "\n", {}, "it is empty"],
  [
    "a.txt",
    iconv.encode("Acme\nМосковский завод\n", "windows-1251"),
    {},
    "line 2 is not UTF-8, and the file does not say its encoding. Set <encoding>",
  ],
  ["a.txt", iconv.encode("Łódź\nBiałystok\n", "windows-1250"), {}, "Set <encoding>"],
  [
    "a.txt",
    Buffer.concat([Buffer.from("\ufeffcafé\n"), Buffer.from("café\n", "latin1")]),
    {},
    "mixes encodings",
  ],
  ["a.txt", "a", { encoding: "klingon" }, '<encoding> is "klingon"'],
  ["a.txt.gz", gzipSync(clean).subarray(0, 30), {}, "damaged or truncated"],
  ["a.json", '["a",]', {}, "a.json is not valid JSON: a trailing comma"],
  ["a.json", '{"a":[],"b":[]}', {}, "several: a, b"],
  ["a.jsonl", '"a"\n\n{"b":\n', {}, "a.jsonl: line 3 is not valid JSON"],
  ["a.xlsx", Buffer.from("504b0304ffff", "hex"), {}, "not a readable xlsx"],
  ["a.xls", Buffer.from("d0cf11e0a1b11ae1", "hex"), {}, "not a readable xls workbook"],
  ["a.txt", Buffer.from("89504e470d0a1a0a0000ff00", "hex"), {}, "not a text file"],
])("an unreadable file is rejected with the reason (%#)", async (name, content, options, message) => {
  await expect(open(name, content, options)).rejects.toMatchObject({
    code: "invalid_request",
    message: expect.stringContaining(message),
  });
});

test("a cell that a spreadsheet would run stays text, and a negative number stays a number", () => {
  expect(csvLine(["=1+1", "+44 20", "@x", "-a", " =1", "＝1", "a;=1", "-12.50", -1, null])).toBe(
    `'=1+1,'+44 20,'@x,'-a,' =1,'＝1,"a;=1",-12.50,-1,\n`,
  );
});

test.each([",", ", ", "§"])(
  "with %j between cells, a line end inside quotes stays as it is",
  async (separator) => {
    const text = 'name|note\r\n5" disk|"a\r\nb"\r"x""\ry"|c\nlast|"d\ne"\r'.replaceAll("|", separator);
    expect((await open("a.csv", text, { columns: ["name"], separator: separator.trim() })).rows).toEqual([
      ['5" disk', "a\r\nb"],
      ['x"\ry', "c"],
      ["last", "d\ne"],
    ]);
  },
);

test("an empty object matches nothing, and comes back in JSON", async () => {
  const line = '{"name":"Ann","to":{"tags":{}},"more":{}}';
  const { columns, saved, matched } = await readFile("a.jsonl", line);
  expect(matched).toEqual([["Ann", "", ""]]);
  expect([...jsonLines(tableOfRows(columns, () => saved))]).toEqual([`${line}\n`]);
});
