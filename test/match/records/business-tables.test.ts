import { describe, expect, test } from "vitest";
import { generatePeople } from "../../../bench/people.ts";
import { reconcile } from "../../../shared/match/index.ts";
import {
  bibliography,
  catalogue,
  crmExport,
  deliveriesBySupplier,
  invoices,
  mailingList,
  supplierList,
  towns,
  twoShops,
} from "./business-tables.ts";
import { asRecords, f1, fieldsOf, groupsOf, table } from "./support.ts";

const withoutHeaders = (records) =>
  records.map((record) => Object.fromEntries(Object.values(record).map((value, at) => [`c${at}`, value])));

test.each([
  ["deliveries by supplier", deliveriesBySupplier(3000)],
  ["deliveries with their supplier's email", deliveriesBySupplier(400, { hasContacts: true })],
  ["invoices that were entered twice", invoices(1500)],
  ["invoices with their supplier's email", invoices(400, { hasContacts: true })],
  ["towns with coordinates from two sources", towns(600)],
  ["a mailing list of households", mailingList(200)],
  ["a CRM export", crmExport(1500)],
  ["suppliers with branches", supplierList(200)],
  ["a catalogue with sizes", catalogue(200)],
  ["a bibliography", bibliography(200)],
])("%s: the groups are right, with or without headers", async (_, { records, clusters }) => {
  expect(f1(await groupsOf(records), clusters)).toBeGreaterThan(0.97);
  expect(f1(await groupsOf(withoutHeaders(records)), clusters)).toBeGreaterThan(0.97);
});

test("the date of the last contact is not taken for a date of birth", async () => {
  const { records, clusters } = crmExport(200);
  expect(f1(await groupsOf(records), clusters)).toBeGreaterThan(0.97);
});

describe("a list of transactions", () => {
  const orders = table(`
    customer    | email            | date       | product | amount
    Ines Duarte | ines@example.com | 2025-01-04 | Lamp    | 95.00
    Ines Duarte | ines@example.com | 2025-02-04 | Lamp    | 95.00
    Ines Duarte | ines@example.com | 2025-02-04 | Kettle  | 95.00
    Omar Haddad | omar@example.org | 2025-02-11 | Desk    | 310.50
    Omar Haddad | omar@example.org | 2025-02-11 | Desk    | 301.50
    INES DUARTE | ines@example.com | 2025-01-04 | Lamp    | 95`);

  test("only loses the rows that were entered twice", async () => {
    expect(await groupsOf(orders)).toEqual([0, 1, 2, 3, 4, 0]);
  });

  test("keeps apart two suppliers who were paid the same amount on one day", async () => {
    const { records } = invoices(1500);
    const rows = ["Harbour Rentals", "Kestrel Software"].map((supplier) => ({ ...records[0], supplier }));
    const groups = await groupsOf([...rows, ...records.slice(1)]);
    expect(groups.slice(0, 2)).toEqual([0, 1]);
  });

  test("keeps every row if none was entered twice, with or without headers", async () => {
    const { records } = invoices(400, { share: 0, hasContacts: true });
    for (const rows of [records, withoutHeaders(records)])
      expect(new Set(await groupsOf(rows)).size).toBe(400);
  });

  test("is grouped by customer if the user ignores what describes the order", async () => {
    const fields = { date: { ignore: true }, product: { ignore: true }, amount: { ignore: true } };
    expect(await groupsOf(orders, { fields })).toEqual([0, 0, 0, 3, 3, 0]);
  });

  test("is not a list of customers with their latest order", async () => {
    const customers = orders.map(({ date, product, ...rest }) => ({ ...rest, "last order": date }));
    expect(await groupsOf(customers)).toEqual([0, 0, 0, 3, 3, 0]);
  });
});

describe("two shops' products", () => {
  const [first, second] = twoShops(60);
  const pairsOf = async (a, b) =>
    (await reconcile(a, b, { output_format: "index_pairs" })).map(([x, y]) => [x, y]);

  test("match by their model number, though their measurements differ", async () => {
    expect(await pairsOf(first, second)).toEqual(first.map((_, row) => [row, row]));
  });

  test("do not match the next model when few have a match", async () => {
    const a = first.filter((_, row) => row < 8 || row % 2 === 0);
    const b = second.filter((_, row) => row < 8 || row % 2 === 1);
    expect(await pairsOf(a, b)).toEqual(a.slice(0, 8).map((_, row) => [row, row]));
  });
});

describe("many rows for each supplier", () => {
  const { records } = deliveriesBySupplier(400);
  const leftOut = async (rows, config) =>
    Object.values(await fieldsOf(rows, config))
      .filter(({ reason }) => reason?.includes("differs"))
      .map(({ column }) => column);

  test("the columns that describe the delivery are left out, with the reason", async () => {
    expect(await leftOut(records)).toEqual(["ordered", "status"]);
    expect((await fieldsOf(records)).ordered.reason).toBe(
      'rows with one "supplier" count as duplicates, even if this differs',
    );
  });

  test("they stay in if the user asks for one of them", async () => {
    expect(await leftOut(records, { fields: { ordered: { ignore: false } } })).toEqual([]);
  });

  test("they stay in if the names need no matching", async () => {
    expect(await leftOut(deliveriesBySupplier(400, { respelledShare: 0 }).records)).toEqual([]);
  });

  test("they stay in if each row has a person of its own", async () => {
    const people = mailingList(400).records;
    expect(await leftOut(records.map((order, row) => ({ ...order, c9: people[row].name })))).toEqual([]);
  });

  test("they stay in if the rows with one name are namesakes", async () => {
    const people = asRecords(generatePeople(2000, 3)).records;
    const namesakes = people.map(({ date_of_birth }, row) => ({
      "full name": `${["John", "Mary", "David", "Susan", "SUSAN"][row % 5]} ${["Smith", "Jones", "Taylor", "Tayler", "Brown", "Evans", "Patel"][row % 7]}`,
      date_of_birth,
    }));
    expect(await leftOut(namesakes)).toEqual([]);
  });
});
