import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { xlsxOf } from "../files/support.ts";
import { temporaryFolder } from "../support/folders.ts";

const MB = 2 ** 20;

/** Reads a file in a separate process, and returns the error and that process's peak memory. */
async function readInChildProcess(name, bytes) {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, bytes);
  const script = `
    import { readFileSync } from "node:fs";
    import { openTable } from "./shared/files/open-table.ts";
    const error = await openTable(readFileSync(process.argv[1]), { name: "f", formatOptionName: String }).catch((error) => error);
    console.log(JSON.stringify({ code: error.code, message: error.message, megabytes: process.resourceUsage().maxRSS / 1024 }));`;
  const node = [process.execPath, "--input-type=module", "--eval", script, path];
  // On Linux, a process's peak memory starts at the size of its parent. So a small shell must be the parent.
  return JSON.parse((await promisify(execFile)("sh", ["-c", '"$@"; exit $?', "sh", ...node])).stdout);
}

/** A workbook whose sheet is `xml`. Its zip directory can declare a false size for the sheet. */
function workbook(xml, declaredSize) {
  const bytes = xlsxOf({ Data: { xml } });
  if (declaredSize) bytes.writeUInt32LE(declaredSize, bytes.lastIndexOf("xl/worksheets/sheet1.xml") - 22);
  return bytes;
}

const spaces = Buffer.alloc(32 * MB, " ");

test.each([
  ["a.csv.gz", () => Buffer.concat(Array(100).fill(gzipSync(spaces))), "limit of 1 GB"],
  ["large.xlsx", () => workbook("<sheetData/>", 2 ** 32 - 2), "limit of 512 MB"],
  [
    "sparse.xlsx",
    () => workbook('<sheetData><row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'),
    "1048576 rows of 16384 columns",
  ],
])("%s, which would fill gigabytes, is rejected without using much memory", async (name, make, message) => {
  const result = await readInChildProcess(name, make());
  expect(result).toMatchObject({ code: "too_large", message: expect.stringContaining(message) });
  expect(result.megabytes).toBeLessThan(400);
});

test("a sheet that unzips to more than it declares is not read further", async () => {
  const result = await readInChildProcess("understated.xlsx", workbook(" ".repeat(MB), 10));
  expect(result).toMatchObject({ code: "invalid_request", message: expect.stringContaining("checksum") });
});
