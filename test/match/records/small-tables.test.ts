import { describe, expect, test } from "vitest";
import { dedupe, reconcile, reconcileRecords } from "../../../shared/match/index.ts";
import { fieldsOf, groupsOf, table } from "./support.ts";

/** How one column of two rows compares. The rows share a name and an email, so that they match. */
async function comparisonOf(column, a, b, more = {}) {
  const person = { contact: "Odile Marchetti", mail: "odile.marchetti@example.org" };
  const records = [a, b].map((value) => ({ ...person, [column]: value }));
  const [[, , , evidence]] = await dedupe(records, { explain: true, similarity_threshold: 0.001, ...more });
  return evidence.find((entry) => entry.column === column)?.comparison;
}

describe("the same value written differently", () => {
  test.each([
    ["phone", "(020) 7946 0958", "+44 (0)20 7946 0958"],
    ["phone", "503-555-0100 ext. 12", "+1 503.555.0100"],
    ["born", "1984-03-25", "25/03/1984"],
    ["born", "March 25th, 1984", "25 Mar 1984"],
    ["born", "03/25/1984", "19840325"],
    ["address", "12 North Elm Street", "12 N. ELM ST"],
    ["address", "40 Fifth Avenue", "40 5th Ave."],
    ["company", "Straße & Söhne Limited", "STRASSE + SOHNE LTD"],
    ["full name", "Dr. Zoë O’Hara", "ohara, zoe"],
    ["zip", "02134", "2134"],
    ["amount", "$1,234.50", "1.234,5 €"],
    ["amount", "(12.00)", "-12"],
    ["city", "Москва", "МОСКВА"],
    ["reading", "スズキ", "すずき"],
    ["phone", "٠٥٠١٢٣٤٥٦٧", "0501234567"],
    ["phone", "९८७६५४३२१०", "9876543210"],
  ])("%s: %s is %s", async (column, a, b) => {
    expect(await comparisonOf(column, a, b)).toBe("same");
  });

  test.each([
    ["first name", "Elizabeth", "Liz"],
    ["surname", "Hartley", "Hartely"],
    ["born", "1984-03-05", "1984-05-03"],
  ])("%s: %s is close to %s", async (column, a, b) => {
    expect(await comparisonOf(column, a, b)).toBe("close");
  });

  test.each([
    ["flat", "5", "15"],
    ["dose", "2.5 mg", "25 mg"],
    ["skill", "C++", "C#"],
    ["room", "floor 1 room 2", "floor 2 room 1"],
    ["phone", "503-555-0100", "603-555-0100"],
    ["amount", "12", "-12"],
    ["notes", `${"long text ".repeat(200)}one`, `${"long text ".repeat(200)}two`],
  ])("%s: different values are not the same", async (column, a, b) => {
    expect(["close", "partial", "different"]).toContain(await comparisonOf(column, a, b));
  });

  test.each(["N/A", "unknown", "-", "0000000000", "", " NULL "])("%j is a blank", async (placeholder) => {
    expect(await comparisonOf("phone", placeholder, "503-555-0100")).toBe("blank");
  });

  test("swapped names, and a phone in the neighbouring column, are found", async () => {
    const records = table(`
      first | last    | phone        | mobile
      Amara | Okonkwo | 503-555-0100 | 971-555-0163
      Okonkwo | Amara | 971-555-0163 | 503-555-0100`);
    const [[, , , evidence]] = await dedupe(records, { explain: true });
    expect(evidence.map(({ comparison }) => comparison)).toEqual(Array(4).fill("swapped"));
  });
});

describe("a table with nothing to learn from", () => {
  test.each([
    [
      "people who share only an address stay apart",
      `name | email | address
       Ines Duarte | ines@example.com | 77 Harbour Road, Leith EH6 4AA
       Omar Haddad | omar@example.org | 77 Harbour Road, Leith EH6 4AA
       Ines Duarte | ines@example.com |
       Yuki Mori | | 77 Harbour Road, Leith EH6 4AA`,
      [0, 1, 0, 3],
    ],
    [
      "a family stays apart, and a row with no given name joins one of them at most",
      `first | last | phone | address
       Susan | Whitlock | 0131 496 0101 | 4 Mill Lane
       Peter | Whitlock | 0131 496 0101 | 4 Mill Lane
       Sue | Whitlock | 0131 496 0101 | 4 Mill Ln
       | Whitlock | 0131 496 0101 | 4 Mill Lane`,
      [0, 1, 0, 0],
    ],
    [
      "twins stay apart",
      `first | last | born | email | address
       Clara | Voss | 1991-07-02 | clara@example.com | 9 Linden Road
       Henrik | Voss | 1991-07-02 | henrik.v@example.org | 9 Linden Road`,
      [0, 1],
    ],
    [
      "someone who has moved is still one person",
      `name | born | email | address | zip
       Nadia Ferrante | 1980-02-17 | nadia.f@example.com | 3 Quay Street | 97209
       Nadia Ferrante | 17/02/1980 | nadia.f@example.com | 118 Birch Avenue | 60614`,
      [0, 0],
    ],
    [
      "a couple who share a mailbox stay apart",
      `first | last | email | phone
       Jonas | Reiter | reiters@example.com | 555-201-3344
       Mira | Reiter | reiters@example.com | 555-201-3344`,
      [0, 1],
    ],
    [
      "the same name and email match, whatever else differs",
      `name | email | city
       Ida Berg | ida@example.com | York
       Ida Berg | ida@example.com | Leeds
       Ida Berg | ida@example.com | Bath`,
      [0, 0, 0],
    ],
    [
      "a father and a son stay apart",
      "name | address\nWalt Moss Jr | 9 Elm Rd\nWalt Moss Sr | 9 Elm Rd",
      [0, 1],
    ],
    [
      "a husband and a wife who use one name stay apart",
      "name | address\nMr John Smith | 4 Mill Lane\nMrs John Smith | 4 Mill Lane\nMr. John Smith | 4 Mill Ln",
      [0, 1, 0],
    ],
    [
      "also when the title has a column of its own",
      "c1 | first | last | address\nMr | John | Smith | 4 Mill Lane\nMrs | John | Smith | 4 Mill Lane",
      [0, 1],
    ],
    ...[
      ["Daniel Ortega", "Daniela Ortega", [0, 1]],
      ["Mark Lee", "Mary Lee", [0, 1]],
      ["Fabio Neri", "Fabia Neri", [0, 1]],
      ["Александр Петров", "Александра Петрова", [0, 1]],
      ["محمد الخطيب", "محمود الخطيب", [0, 1]],
      ["김민수", "김민서", [0, 1]],
      ["Mark Lee", "Marc Lee", [0, 0]],
      ["Daniel Ortega", "Danile Ortega", [0, 0]],
      ["Miss Ida Berg", "Mrs Ida Berg", [0, 0]],
      ["أحمد النجار", "احمد النجّار", [0, 0]],
    ].map(([a, b, expected]) => [
      `with one phone, ${a} and ${b} are ${expected[1] ? "relatives" : "one person"}`,
      `full name | phone\n${a} | 0131 496 0101\n${b} | 0131 496 0101`,
      expected,
    ]),
    [
      "similar surnames are not enough when all else differs",
      `name | email
       Maria Fernandez | maria.fernandez@acme.example
       Maria Hernandez | maria.hernandez@globex.example
       Chen Wang | chen.wang@example.com
       Chen Yang | chen.yang@example.com`,
      [0, 1, 2, 3],
    ],
    [
      "namesakes whose email, phone and address all differ stay apart",
      `first | last | email | phone | street
       John | Smith | jsmith25@example.com | 414-555-8219 | 168 Oak Avenue
       John | Smith | jsmith7@example.com | 201-555-3478 | 551 Oak Avenue
       Tom | Nguyen | tom.n@example.org | 507-555-5070 | 815 Elm Road
       Tom | Nguyen | tnguyen59@example.net | 507-555-5070 | 76 Harbor Street`,
      [0, 1, 2, 2],
    ],
    [
      "the branches of a chain stay apart",
      `name | phone | address | city
       Bean There Coffee | 0800 123 4567 | 12 High Street | Leeds
       Bean There Coffee | 0800 123 4567 | 12 Station Road | Leeds
       Bean There Coffee Ltd | 0800 123 4567 | 12 High St | Leeds`,
      [0, 1, 0],
    ],
    [
      "a size is known by its values too",
      "product | c2 | price\nOlive Oil | 250 | 4.50\nOlive Oil | 500 | 4.50\nolive oil | 500 | 4.50",
      [0, 1, 1],
    ],
    [
      "and so is a size with a unit",
      "product | c2 | price\nBrass Hinge | 20mm | 4.50\nBrass Hinge | 25mm | 4.50\nBrass Hinge | 25 mm | 4.50",
      [0, 1, 1],
    ],
    [
      "a firm's head count is no size",
      "company | staff | city\nAcme Holdings Ltd | 120 | Leeds\nAcme Holdings Ltd | 125 | Leeds\nGlobex Inc | 40 | York",
      [0, 0, 2],
    ],
    [
      "a letter of a model's code, or a colour that is in the code too, makes another product",
      `item | price
       Sony Bravia TV KDL-32M4000 | 300.00
       Sony Bravia TV KDL-32L4000 | 300.00
       Sony Bravia TV KDL32M4000 | 300.00
       Sony Red Soft Leather Carrying Case LCSTWA rouge | 20.00
       Sony Black Soft Leather Carrying Case LCSTWA noir | 20.00`,
      [0, 1, 0, 3, 4],
    ],
    [
      "sizes and colours are different products",
      `product | size | c3 | price
       Linen Shirt | 38 | Blue | 45.00
       Linen Shirt | 40 | Blue | 45.00
       Linen Shirt | 40 | White | 45.00
       linen shirt | 38 | blue | 45`,
      [0, 1, 2, 0],
    ],
    [
      "so are those in a product's name",
      "item\nTrail Runner Shoe Red\nTrail Runner Shoe Blue\nTrail Runner Shoe 42\nTrail Runner Shoe 43",
      [0, 1, 2, 3],
    ],
    [
      "an author's books stay apart",
      `title | author | year
       Earthsea | Ursula Le Guin | 1968
       Tales from Earthsea | Ursula Le Guin | 2001
       The Dispossessed | Ursula Le Guin | 1974
       Dispossessed, The | Le Guin, Ursula | 1974`,
      [0, 1, 2, 2],
    ],
    [
      "Japanese relatives stay apart",
      "氏名 | 電話\n山田 太郎 | 03-1234-5678\n山田 花子 | 03-1234-5678",
      [0, 1],
    ],
    ["colleagues' emails differ", "email\neve@longcompanyname.example\nida@longcompanyname.example", [0, 1]],
    ["numbered emails differ", "email\nuser101@example.com\nuser102@example.com", [0, 1]],
    ["consecutive codes differ", "code\nINV-100001\nINV-100002\nINV-100001", [0, 1, 0]],
    ["numbered names differ", "name\nCustomer 1000\nCustomer 10000\nCustomer 1001", [0, 1, 2]],
    ["one column finds a typo", "name\nNorthwind Traders\nContoso\nNorthwind Tarders Ltd", [0, 1, 0]],
    ["blank rows match nothing", "name | city\nN/A | -\nN/A | -\nAcme | York", [0, 1, 2]],
    [
      "Chinese names are compared",
      "姓名 | 电话\n王小明 | 13800138000\n李华 | 13912345678\n王小明 | +86 138 0013 8000",
      [0, 1, 0],
    ],
  ])("%s", async (_, text, expected) => {
    expect(await groupsOf(table(text))).toEqual(expected);
  });
});

describe("columns", () => {
  const rows = Array.from({ length: 30 }, (_, n) => ({
    c1: String(n + 1),
    c2: ["Anna", "Robert", "Maria", "Peter", "Julia", "Omar"][n % 6],
    c3: `user${n}@example.com`,
    c4: `(503) 555-01${n + 10}`,
    c5: `${n + 3} Elm Street`,
    c6: `19${n + 50}-04-12`,
    c7: `$${n * 37}.50`,
    c8: `${45 + n / 7}`.padEnd(8, ".1234").slice(0, 3) + String(10_000 + 371 * n),
    c9: "imported",
    c10: `2026-01-05T09:00:${n + 10}Z`,
    c11: n % 2 ? "gold" : "silver",
    c12: `3f2a9c1e-7b4d-4e8a-9c3b-${String(n * 7919).padStart(12, "a")}`,
  }));

  test("types come from the values when the headers say nothing", async () => {
    const { c2, c3, c4, c5, c6, c7, c8, c11 } = await fieldsOf(rows);
    expect([c2, c3, c4, c5, c6, c7, c8, c11].map(({ type }) => type)).toEqual([
      "given_name",
      "email",
      "phone",
      "address",
      "date",
      "number",
      "coordinate",
      "category",
    ]);
  });

  test("row numbers, ids, constants and import times are left out, each with its reason", async () => {
    const unused = Object.values(await fieldsOf(rows)).filter(({ used }) => !used);
    expect(unused.map(({ column, reason }) => [column, reason])).toEqual([
      ["c1", "it is unique to each row"],
      ["c9", "it has the same value in every row"],
      ["c10", "it records when the row was written"],
      ["c12", "it is unique to each row"],
    ]);
  });

  test("a totals row does not make a counter count", async () => {
    const numbered = rows.map(({ c2, c3 }, n) => ({ c1: String(10_001 + n), c2, c3 }));
    const { c1 } = await fieldsOf([...numbered, { c1: "Total", c2: "", c3: "" }]);
    expect(c1).toMatchObject({ used: false, reason: "it is unique to each row" });
  });

  test("a type that the user gives keeps a column in", async () => {
    expect((await fieldsOf(rows, { fields: { c1: { type: "identifier" } } })).c1).toMatchObject({
      used: true,
    });
  });

  test("two tables' columns are paired by their values, and a full name with its parts", async () => {
    const a = table(`
      Kunde | Mail | Telefon
      Maria Keller | maria.keller@example.com | 030 5550 1234
      Peter Brandt | | 089 5550 9876`);
    const b = table(`
      tel | last_name | first_name | contact
      +49 89 5550 9876 | Brandt | Peter | pb@example.org
      | Keller | Maria | maria.keller@example.com`);
    const { response_data, fields } = await reconcileRecords(a, b, { output_format: "index_pairs" });
    expect(response_data.map(([rowA, rowB]) => [rowA, rowB])).toEqual([
      [0, 1],
      [1, 0],
    ]);
    expect(fields.map(({ column, b }) => [column, b])).toEqual([
      ["Kunde", ["first_name", "last_name"]],
      ["Mail", ["contact"]],
      ["Telefon", ["tel"]],
    ]);
  });

  test("each table's own row numbers are left out, but a key that they share is used", async () => {
    const firms = ["Acme", "Borealis", "Cobalt", "Dunmore", "Elkhorn", "Fjord"];
    const numbered = (names) => names.map((name, n) => ({ id: 1001 + n, name }));
    const isUsed = async (b) =>
      (await reconcileRecords(numbered(firms), b)).fields.find(({ column }) => column === "id").used;
    expect(await isUsed(numbered(firms.toReversed()))).toBe(false);
    expect(await isUsed(numbered(firms).toReversed())).toBe(true);
  });

  test("amounts match when one table writes them as negative", async () => {
    const bank = table("payee | amount\nHarbour Rentals | -950.00\nHarbour Rentals | -120.50");
    const ledger = table("payee | amount\nHarbour Rentals | 120.50\nHarbour Rentals | 950.00");
    const pairs = await reconcile(bank, ledger, { output_format: "index_pairs" });
    expect(pairs.map(([, row]) => row)).toEqual([1, 0]);
  });

  test("tables with nothing alike are an error, not an empty result", async () => {
    await expect(
      reconcile([{ mail: "a@example.com", sum: "1.50" }], [{ town: "York", kind: "shop" }]),
    ).rejects.toThrow(/no column of one table is like a column of the other/);
  });
});
