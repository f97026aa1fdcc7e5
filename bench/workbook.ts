/**
 * Measures the time and the peak memory of a dedupe from a million-row workbook to each format. The
 * sheet unzips to 441 MB.
 */

import { execFileSync } from "node:child_process";
import { createWriteStream, statSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { tableOfRows } from "../shared/files/output/table.ts";
import { xlsxPieces } from "../shared/files/output/xlsx.ts";
import { TypedCell } from "../shared/util/saved-cell.ts";
import { withScratchFolder } from "./harness.ts";

const ROWS = 1_000_000;
const REPORT_MEMORY =
  'data:text/javascript,process.on("exit",()=>console.log(Math.round(process.resourceUsage().maxRSS/1024)))';

const wordOf = (row: number, salt: number) => (Math.imul(row + 1, salt) >>> 0).toString(36);
const customers = tableOfRows(
  ["id", "name", "email", "street", "city", "zip", "joined", "balance"],
  function* () {
    for (let row = 0; row < ROWS; row++) {
      const [first, last] = [wordOf(row, 0x9e3779b1), wordOf(row, 0x85ebca6b)];
      yield [
        row,
        `${first} ${last}`,
        `${first}@example.com`,
        `${row % 900} ${last} Street`,
        wordOf(row % 500, 0xc2b2ae35),
        new TypedCell({ kind: "number", format: "00000" }, String(row % 99_999)),
        new TypedCell({ kind: "date" }, `${2000 + (row % 25)}-03-${10 + (row % 19)}`),
        new TypedCell({ kind: "number", format: "#,##0.00" }, String((row % 100_000) / 100)),
      ];
    }
  },
);

await withScratchFolder(async (folder) => {
  const input = join(folder, "customers.xlsx");
  await pipeline(xlsxPieces(customers), createWriteStream(input));
  console.log(`${ROWS} rows in ${Math.round(statSync(input).size / 2 ** 20)} MB`);
  for (const format of ["csv", "xlsx", "parquet"]) {
    const command = ["dist/shoal.js", "dedupe", input, "--column", "name", "--threshold", "0.85", "--quiet"];
    const node = [
      process.execPath,
      "--import",
      REPORT_MEMORY,
      ...command,
      "--output",
      join(folder, `out.${format}`),
    ];
    const started = performance.now();
    // On Linux, a process's peak memory starts at the size of its parent. So a small shell must be the parent.
    const megabytes = execFileSync("sh", ["-c", '"$@"; exit $?', "sh", ...node], { encoding: "utf8" })
      .trim()
      .split("\n")
      .at(-1);
    console.log(`to ${format}: ${((performance.now() - started) / 1000).toFixed(1)} s, ${megabytes} MB`);
  }
});
