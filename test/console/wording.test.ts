import { expect, test } from "vitest";
import { inDisplayOrder, layOutColumns } from "../../console/review/columns.ts";
import { evidenceInWords } from "../../console/review/evidence.ts";
import { fieldTextsOf, shortNameOf } from "../../console/text/fields.ts";

const evidenceOf = (comparisons) =>
  Object.entries(comparisons).map(([column, comparison]) => ({ column, comparison, weight: 1 }));

test.each([
  [
    { "E-Mail": "same", Notes: "partial", Address: "different" },
    "Same e-mail; the notes partly agree; the address differs",
  ],
  [
    { "properties.phone": "same", VAT: "close", tags: "different" },
    "Same phone; similar VAT; the tags differ",
  ],
])("the evidence reads as a sentence: %j", (comparisons, sentence) => {
  expect(evidenceInWords(evidenceOf(comparisons), Object.keys(comparisons))).toBe(sentence);
});

test("a nested field's name is shortened only if it stays clear", () => {
  const names = [
    "crm.email",
    "crm.company.name",
    "billing.city",
    "shipping.city",
    "Tel. no.",
    "v1.2",
    "D.O.B",
  ];
  expect(names.map((name) => shortNameOf(name, names))).toEqual(["email", "company.name", ...names.slice(2)]);
});

test("a list is shown as its values", () => {
  const content = {
    emails: [{ type: "work", value: "a@x.org" }, { value: "b@x.org" }],
    crm: { tags: ["a", 2] },
    none: [],
  };
  expect(Object.fromEntries(fieldTextsOf(content))).toEqual({
    emails: "work a@x.org, b@x.org",
    "crm.tags": "a, 2",
    none: "",
  });
});

test("the columns that differ come first, but only in a table that is too wide for the page", () => {
  const names = ["id", "name", "street", "notes", "city", "phone"];
  const orderWith = (cell) => {
    const columns = layOutColumns(names, [names.map(() => cell)], (name) => name !== "id");
    return inDisplayOrder(columns, evidenceOf({ street: "same", phone: "different" })).map(
      ({ name }) => name,
    );
  };
  expect(orderWith("short")).toEqual(names);
  expect(orderWith("long ".repeat(8))).toEqual(["name", "phone", "street", "notes", "city", "id"]);
});
