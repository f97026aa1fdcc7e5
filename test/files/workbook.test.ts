import { CFB, utils, write } from "@e965/xlsx";
import { describe, expect, test } from "vitest";
import { readFile, sheetData, xlsxOf, zipOf } from "./support.ts";

const numbers = [
  ["00000", 2134, "02134"],
  ["[<=9999999]###-####;(###) ###-####", 5035550100, "(503) 555-0100"],
  ['"INV-"0000', 42, "INV-0042"],
  ["00000", 21.5, "21.5"],
  ["0.00", 1.1, "1.10"],
  ["0.00", 1.2345, "1.2345"],
  ['"$"#,##0.00;("$"#,##0.00)', -1200.5, "-1200.50"],
  ["0%", 0.125, "12.5%"],
  ["0.0%", 0.07, "7.0%"],
  ["0.00E+00", 123456789012, "123456789012"],
  ["#,##0,", 1234567, "1234567"],
  ["General", 0.1 + 0.2, "0.3"],
  ["General", 1.5e-7, "0.00000015"],
  ["General", 1.234e21, "1234000000000000000000"],
  ["dd/mm/yy", 45355, "2024-03-04"],
  ["mmm-yy", 45355.395833333, "2024-03-04T09:30:00"],
  ["yyyy-mm-dd", 1, "1900-01-01"],
  ["h:mm AM/PM", 0.395833333, "09:30"],
  ["h:mm", 0.39584490740741, "09:30:01"],
  ["mm:ss.000", 1.5 / 86400, "00:00:01.500"],
  ["[h]:mm", 1.5625, "37:30"],
  ["h:mm", 45355.5, "2024-03-04T12:00:00"],
];
const xlsOf = (workbook, bookType = "biff8") => write(workbook, { type: "buffer", bookType });

describe.each(["xlsx", "biff8"])("in %s", (bookType) => {
  function workbookOf(sheets, details = {}) {
    const workbook = utils.book_new();
    for (const [name, rows] of Object.entries(sheets))
      utils.book_append_sheet(workbook, Array.isArray(rows) ? utils.aoa_to_sheet(rows) : rows, name);
    return xlsOf({ ...workbook, Workbook: details }, bookType);
  }

  test("a number reads as its format means it, and loses no digit", async () => {
    const bytes = workbookOf({ Data: [["name"], ...numbers.map(([z, v]) => [{ t: "n", v, z }])] });
    expect((await readFile("a", bytes)).rows.flat()).toEqual(numbers.map(([, , text]) => text));
  });

  test("dates can count from 1904", async () => {
    const rows = [
      ["name", "hours"],
      [
        { t: "n", v: 43893, z: "d/m/yy" },
        { t: "n", v: 1.5, z: "[h]:mm" },
      ],
    ];
    const bytes = workbookOf({ Data: rows }, { WBProps: { date1904: true } });
    expect((await readFile("a", bytes)).rows).toEqual([["2024-03-04", "36:00"]]);
  });

  test("an error is kept, and matches nothing", async () => {
    const read = await readFile(
      "a",
      workbookOf({
        Data: [
          ["name", "n"],
          [{ t: "e", v: 7 }, true],
        ],
      }),
    );
    expect(read).toMatchObject({ rows: [["#DIV/0!", "true"]], matched: [["", "true"]] });
  });

  test("a hidden sheet is read only if it is named, or is the only one with the column", async () => {
    const sheets = {
      Lookup: [
        ["name", "code"],
        ["Old", "x"],
      ],
      Data: [["name"], ["Acme"]],
    };
    const bytes = workbookOf(sheets, { Sheets: [{ Hidden: 1 }, { Hidden: 0 }] });
    expect((await readFile("a", bytes, { columns: ["name"] })).rows).toEqual([["Acme"]]);
    expect((await readFile("a", bytes, { sheet: "lookup" })).rows).toEqual([["Old", "x"]]);
    expect((await readFile("a", bytes, { columns: ["code"] })).notes).toEqual([
      'the hidden sheet "Lookup" was read',
    ]);
  });

  test("a merged cell fills its rows, and a merged title is not the header", async () => {
    const sheet = utils.aoa_to_sheet([
      ["Contacts"],
      ["company", "who"],
      ["Acme", "Ann"],
      [null, "Bo"],
      [null, "Cy"],
    ]);
    sheet["!merges"] = ["A1:B1", "A3:A4"].map(utils.decode_range);
    expect((await readFile("a", workbookOf({ Data: sheet }))).rows).toEqual([
      ["Acme", "Ann"],
      ["Acme", "Bo"],
      ["", "Cy"],
    ]);
  });
});

test("strings are read in every form, from the sheet beside a chart tab", async () => {
  const strings = [
    '<r><t xml:space="preserve">Acme </t></r><r><rPr><b/></rPr><t>Ltd</t></r>',
    "<t>東京</t><rPh><t>トウキョウ</t></rPh>",
  ];
  const cells = {
    "Acme Ltd": '<c t="s"><v>0</v></c>',
    東京: '<c t="s"><v>1</v></c>',
    "A&B 😀\r": '<c t="inlineStr"><is><t>A&amp;B &#x1F600;_x000D_</t></is></c>',
    "<b>": '<x:c t="inlineStr"><x:is><x:t><![CDATA[<b>]]></x:t></x:is></x:c>',
    ab: '<c t="str"><f>"a"&amp;"b"</f><v>ab</v></c>',
    "2024-03-04": '<c t="d"><v>2024-03-04T00:00:00Z</v></c>',
    "12345678901234567890": "<c><v>12345678901234567890</v></c>",
  };
  const xml = sheetData(["name"], ...Object.values(cells).map((cell) => [cell]));
  const bytes = xlsxOf({ Chart: { type: "chartsheet", xml: "" }, Data: { xml } }, { strings });
  expect((await readFile("a.xlsx", bytes)).rows.flat()).toEqual(Object.keys(cells));
});

test("a formula with no saved result is reported", async () => {
  const bytes = xlsxOf({ Data: { xml: sheetData(["name", "n"], ["Acme", "<c><f>1+1</f><v/></c>"]) } });
  expect((await readFile("a.xlsx", bytes)).notes).toEqual([
    expect.stringContaining("no saved result for 1 of"),
  ]);
});

test("a long sheet is read whole, with a value far down in a column that has no name", async () => {
  const rows = Array.from({ length: 20_000 }, (_, row) => [`Zoë ${row}`, String(row)]);
  const bytes = xlsxOf({ Data: { xml: sheetData(["name", "n"], ...rows, ["Bo", "1", "note"]) } });
  expect((await readFile("a.xlsx", bytes)).rows.join()).toBe(
    [...rows.map((row) => [...row, ""]), ["Bo", "1", "note"]].join(),
  );
});

function compoundFileWith(stream) {
  const container = CFB.utils.cfb_new();
  CFB.utils.cfb_add(container, stream, Buffer.from("content"));
  return CFB.write(container, { type: "buffer" });
}
const small = { SheetNames: ["a"], Sheets: { a: utils.aoa_to_sheet([["name"], ["Acme"]]) } };

test.each([
  ["(ods), which Shoal cannot read. Save it as xlsx or CSV", xlsOf(small, "ods")],
  ["(xlsb)", xlsOf(small, "xlsb")],
  ["(HTML)", xlsOf(small, "html")],
  ["Excel 2003 XML", xlsOf(small, "xlml")],
  ["Apple Numbers", zipOf({ "Index/Document.iwa": "" })],
  ["(docx)", zipOf({ "word/document.xml": "" })],
  ["a zip archive", zipOf({ "list.csv": "name" })],
  ["password-protected", compoundFileWith("EncryptedPackage")],
  ["(doc)", compoundFileWith("WordDocument")],
  ["a PDF", "%PDF-1.7\n"],
])("the error for an unsupported format says: %s", async (message, bytes) => {
  await expect(readFile("a.xls", bytes)).rejects.toMatchObject({
    code: "invalid_request",
    message: expect.stringContaining(message),
  });
});
