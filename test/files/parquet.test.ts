import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { readFile } from "./support.ts";

const names = Array.from({ length: 300 }, (_, row) =>
  row < 100 ? null : row < 200 ? "Ada" : `Bo ${row % 3}`,
);
const file = Buffer.from(
  parquetWriteBuffer({ columnData: [{ name: "name", data: names }], codec: "UNCOMPRESSED" }),
);

test("a count of a billion, anywhere in a Parquet file, takes no memory", async () => {
  expect((await readFile("a.parquet", file)).matched.flat()).toEqual(names);
  const messages = [];
  for (let at = 4; at < file.length - 12; at++) {
    const damaged = Buffer.from(file);
    damaged.set([0xfe, 0xff, 0xff, 0xff, 0x07], at);
    await readFile("a.parquet", damaged).catch((error) => messages.push(`${error.code} ${error.message}`));
  }
  expect(messages.filter((text) => !/^(invalid_request|too_large) a.parquet: /.test(text))).toEqual([]);
  expect(messages.join()).toContain("a run of values is longer than its page");
});

test("a Parquet file that is cut off anywhere gets a message that says what to do", async () => {
  for (let length = 5; length < file.length; length++)
    await expect(readFile("a.parquet", file.subarray(0, length))).rejects.toThrow(
      /truncated.*download it again/,
    );
});
