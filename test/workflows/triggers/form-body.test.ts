import { expect, test } from "vitest";
import { readFormBody } from "../../../shared/workflows/triggers/form-body.ts";

const bodyOf = (boundary, content) =>
  Buffer.concat([
    Buffer.from(`--${boundary}\r\nContent-Disposition: form-data; name="note"\r\n\r\nZoë's ${boundary}\r\n`),
    Buffer.from(`--${boundary}\r\nContent-Disposition: form-data; name="list"; filename="été.csv"\r\n\r\n`),
    content,
    Buffer.from(`\r\n--${boundary}--\r\n`),
  ]);

test.each(["B", "boundary", "a b.$&"])(
  "a field may contain the text of the boundary %j",
  async (boundary) => {
    const content = Buffer.from(`\xff\x00 ${boundary}\r\n${boundary} --${boundary}\r\n`, "latin1");
    const { texts, files } = await readFormBody(
      bodyOf(boundary, content),
      `multipart/form-data; boundary="${boundary}"`,
    );
    expect(texts).toEqual([["note", `Zoë's ${boundary}`]]);
    expect(files).toMatchObject([{ name: "été.csv", content: new Uint8Array(content) }]);
  },
);

test.each([
  ["another boundary", bodyOf("B", Buffer.from("a")), "multipart/form-data; boundary=C"],
  ["no boundary", bodyOf("B", Buffer.from("a")), "multipart/form-data"],
  ["no end", bodyOf("B", Buffer.from("a")).subarray(0, -9), "multipart/form-data; boundary=B"],
])("a body with %s is rejected", (_what, body, contentType) =>
  expect(readFormBody(body, contentType)).rejects.toThrow("not valid multipart/form-data"),
);
