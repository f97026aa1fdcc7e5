import { describe, expect, test } from "vitest";
import { generatePeople } from "../../../bench/people.ts";
import {
  bibliography,
  catalogue,
  crmExport,
  invoices,
  mailingList,
  ordersBySupplier,
  supplierList,
} from "./business-tables.ts";
import { asRecords, f1, fieldsOf, groupsOf } from "./support.ts";

const withoutHeaders = (records) =>
  records.map((record) => Object.fromEntries(Object.values(record).map((value, at) => [`c${at}`, value])));

test.each([
  ["orders by supplier", ordersBySupplier(3000)],
  ["orders with their supplier's email", ordersBySupplier(400, { hasContacts: true })],
  ["invoices that were entered twice", invoices(1500)],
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

describe("many rows for each supplier", () => {
  const { records } = ordersBySupplier(400);
  const leftOut = async (rows, config) =>
    Object.values(await fieldsOf(rows, config))
      .filter(({ reason }) => reason?.includes("differs"))
      .map(({ column }) => column);

  test("the columns that describe the order are left out, with the reason", async () => {
    expect(await leftOut(records)).toEqual(["ordered", "quantity", "total", "status"]);
    expect((await fieldsOf(records)).total.reason).toBe('it differs between the rows of one "supplier"');
  });

  test("they stay in if the user asks for one of them", async () => {
    expect(await leftOut(records, { fields: { total: { ignore: false } } })).toEqual([]);
  });

  test("they stay in if the names need no matching", async () => {
    expect(await leftOut(ordersBySupplier(400, { respelledShare: 0 }).records)).toEqual([]);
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
