import fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { readDelimited } from "../../../shared/files/delimited.ts";
import { recordSourceOf } from "../../../shared/files/record-input.ts";
import { inlineSource } from "../../../shared/match/record-io/object-source.ts";
import { prepareTask } from "../../../shared/match/record-io/prepare-task.ts";
import { loadRecords } from "../../../shared/match/record-io/record-list.ts";
import { recordRequestOf } from "../../../shared/match/record-io/request.ts";
import { matchRecords } from "../../../shared/match/records/match-records.ts";
import { textReaderOf } from "../../files/support.ts";

const fields = {
  name: { type: "name" },
  born: { type: "date" },
  phone: { type: "phone" },
  sum: { type: "number" },
};
const request = recordRequestOf("dedupe", {
  scorer: "records",
  output_format: "index_pairs",
  top_k: "all",
  fields,
  explain: true,
  similarity_threshold: 0,
});

function match(source) {
  const list = loadRecords(source);
  return matchRecords(prepareTask(request, [list]), [list.table]);
}

const date = fc
  .tuple(
    fc.constantFrom("1990", "2024", "0999", "19x0"),
    fc.constantFrom("00", "01", "02", "13", "29", "31"),
    fc.constantFrom("00", "01", "02", "13", "29", "31"),
    fc.constantFrom(..."-/. "),
    fc.boolean(),
  )
  .map(([year, a, b, separator, isYearFirst]) => (isYearFirst ? [year, a, b] : [a, b, year]).join(separator));
const record = fc.record({
  name: fc.constantFrom(
    "Ann Lee",
    "ANN LEE",
    "Änn Lee",
    'Ann "Annie" Lee',
    "Lee, Ann",
    "Mr",
    "",
    "a".repeat(1001),
  ),
  born: fc.oneof({ arbitrary: date, weight: 5 }, fc.constantFrom("1 Feb 1990", "N/A", "")),
  phone: fc.constantFrom("020 7946 0958", "+44 (0)20 7946 0958", "(020) 7946 0958 x12", "tel 79460958", ""),
  sum: fc.constantFrom("12", "12.00", "1,200"),
});

test("a CSV file, whose bytes go straight to the kernel, gives the same result as objects", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(record, { minLength: 12, maxLength: 20 }),
      fc.boolean(),
      async (records, quotes) => {
        const [header, ...lines] = Papa.unparse(records, { quotes, newline: "\n" }).split(/(?<=\n)/);
        // Only the pieces after the first row are scanned as bytes.
        const pieces = [header + lines[0], ...lines.slice(1, -1), `${lines.at(-1)}\n`];
        const options = { name: "data", separator: ",", headerRow: 1, formatOptionName: String, note() {} };
        const table = readDelimited(textReaderOf(pieces), options);
        expect([...table.blocks()].at(-1).delimited).toBeDefined();
        expect(await match(recordSourceOf(table, options))).toEqual(
          await match(inlineSource("data", records)),
        );
      },
    ),
    { numRuns: 40 },
  );
});
