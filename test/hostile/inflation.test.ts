import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { crc32, deflateRawSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { temporaryFolder } from "../cli/local/support.ts";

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

/** Builds a zip entry. Its header can declare a false size. */
function zipEntry(name, content, declaredSize = content.length) {
  const compressed = deflateRawSync(content);
  const header = Buffer.alloc(30);
  header.writeUInt32LE(0x04034b50, 0);
  header.writeUInt16LE(8, 8);
  for (const [offset, value] of [
    [14, crc32(content)],
    [18, compressed.length],
    [22, declaredSize],
  ])
    header.writeUInt32LE(value, offset);
  header.writeUInt16LE(name.length, 26);
  return Buffer.concat([header, Buffer.from(name), compressed]);
}

const spaces = Buffer.alloc(32 * MB, " ");
const sheet = "xl/worksheets/sheet1.xml";
const endOfZip = Buffer.from("504b0506".padEnd(44, "0"), "hex");

test.each([
  ["a.csv.gz", () => Buffer.concat(Array(100).fill(gzipSync(spaces))), "limit of 1 GB"],
  ["understated.xlsx", () => Buffer.concat(Array(100).fill(zipEntry(sheet, spaces, 10))), "limit of 512 MB"],
  ["overstated.xlsx", () => zipEntry(sheet, "<a/>", 2 ** 32 - 2), "limit of 512 MB"],
  [
    "sparse.xlsx",
    () => Buffer.concat([zipEntry(sheet, '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'), endOfZip]),
    "1048576 rows of 16384 columns",
  ],
])("%s, which would fill gigabytes, is rejected without using much memory", async (name, make, message) => {
  const result = await readInChildProcess(name, make());
  expect(result).toMatchObject({ code: "too_large", message: expect.stringContaining(message) });
  expect(result.megabytes).toBeLessThan(400);
});
