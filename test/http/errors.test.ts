import { once } from "node:events";
import { request } from "node:http";
import { json } from "node:stream/consumers";
import { UpdateItemCommand } from "@aws-sdk/client-dynamodb";
import { PutCommand, QueryCommand } from "@aws-sdk/lib-dynamodb";
import { expect, test } from "vitest";
import { createServices } from "../../shared/storage/services.ts";
import { ROW_FORMAT } from "../../shared/storage/table.ts";
import { expectError, ok, useShoal } from "../support/api.ts";
import { awsError, failTableCalls } from "../support/aws-mock.ts";

const shoal = useShoal();
const { api } = shoal;
const nested = (levels) => `${"[".repeat(levels)}${"]".repeat(levels)}`;

test.each([
  [
    "broken JSON",
    '{"key": "k", "content": ',
    400,
    "not valid JSON: a value is missing, at line 1, column 25",
  ],
  [
    "a trailing comma",
    '{"key": "k",\n "content": 1,\n}',
    400,
    "a trailing comma is not allowed, at line 2, column 14",
  ],
  [
    "a comment",
    '{"key": "k", // note\n "content": 1}',
    400,
    "a comment is not allowed, at line 1, column 14",
  ],
  ["curly quotes", "{“key”: 1}", 400, "straight double quotes, at line 1, column 2"],
  ["an array", "[]", 400, "The body must be a JSON object"],
  ["no body", undefined, 400, "key is required"],
  ["no key", { content: 1 }, 400, "key is required"],
  ["no content", { key: "k" }, 400, "content is required"],
  ["an empty key", { key: "", content: 1 }, 400, "key must not be empty"],
  ["a key of the wrong type", { key: ["k"], content: 1 }, 400, "key must be a string, got an array"],
  [
    "metadata of the wrong type",
    { key: "k", content: 1, metadata: [] },
    400,
    "metadata must be an object, got an array",
  ],
  [
    "a flag of the wrong type",
    { key: "k", content: 1, upsert: "yes" },
    400,
    'upsert must be true or false, got "yes"',
  ],
  ["a misspelt option", { key: "k", contents: 1 }, 400, "contents is not an option; the nearest is content"],
  ["a long key", { key: "é".repeat(501), content: 1 }, 400, "key must be at most 1000 UTF-8 bytes, got 1002"],
  ["half a character in a key", { key: "\ud800", content: 1 }, 400, "surrogate"],
  ["an oversized item", { key: "k", content: "é".repeat(180_000) }, 413, "350 KB"],
  ["an oversized body", { key: "k", content: "x".repeat(4 * 2 ** 20) }, 413, "4 MB"],
  ["101 levels", `{"key":"k","content":${nested(101)}}`, 400, "100 levels"],
  ["a million levels", `{"key":"k","content":${nested(1e6)}}`, 400, "100 levels"],
  ["Windows-1252", Buffer.from('{"key":"k","content":"café"}', "latin1"), 400, "not valid UTF-8"],
])("%s is rejected with a specific message, and changes nothing", async (_title, body, status, message) => {
  const collection = await api.newCollection();
  expect(expectError(await api.post(collection.items(), body), status).message).toContain(message);
  expect(await collection.sortFields()).toEqual([]);
});

test("an unknown collection, item or route is a 404 that names it", async () => {
  const collection = await api.newCollection();
  const item = { key: "k", content: 1 };
  expect(expectError(await api.post("/memory/items?collectionId=nope", item), 404).message).toContain(
    '"nope"',
  );
  expectError(await api.post(`/memory/items?collectionId=${"0".repeat(26)}`, item), 404);
  expect(expectError(await api.post("/memory/items", item), 400).message).toBe("collectionId is required");
  expect(expectError(await api.get(collection.item({ itemId: "nope" })), 404).path).toBe("itemId");
  expect(expectError(await api.get("/memory/item"), 404).message).toContain(
    "the nearest path is /memory/items",
  );
});

test("a misspelt query parameter is rejected before anything is written", async () => {
  const collection = await api.newCollection();
  const response = await api.post(collection.items({ triggerChange: false }), { key: "k", content: 1 });
  expect(expectError(response, 400).message).toBe(
    "triggerChange is not an option; the nearest is triggerChanges",
  );
  expect(await collection.sortFields()).toEqual([]);
});

test.each(["application/json", "text/plain; charset=latin1", "application/octet-stream"])(
  "sent as %s, bytes that are not UTF-8 are rejected, and a real U+FFFD is stored",
  async (type) => {
    const collection = await api.newCollection();
    const post = (...content) => {
      const parts = ['{"key":"k","content":"', ...content, '"}'].map((part) => Buffer.from(part));
      return api.post(collection.items(), Buffer.concat(parts), { "content-type": type });
    };
    for (const bytes of [[0xe9], [0xe2, 0x82], [0xc0, 0xaf], [0xed, 0xa0, 0x80]])
      expect(expectError(await post("\ufffd", bytes), 400).message).toContain("not valid UTF-8");
    expect(await collection.sortFields()).toEqual([]);
    expect(ok(await post("é\ufffd"), 201).content).toBe("é\ufffd");
  },
);

const body = '\ufeff {"key": "k",\r\n "content": "café"}';
const asciiBody = body.replace("é", "\\u00e9");
test.each([
  ["UTF-8 with a byte-order mark", Buffer.from(body), "text/plain"],
  ["UTF-16LE", Buffer.from(body, "utf16le"), "application/octet-stream"],
  ["UTF-16LE in ASCII", Buffer.from(asciiBody, "utf16le"), "application/json"],
  ["UTF-16BE in ASCII", Buffer.from(asciiBody, "utf16le").swap16(), "text/plain"],
  ["UTF-16BE", Buffer.from(body, "utf16le").swap16(), "application/octet-stream"],
  ["curl's default content type", body.slice(1), "application/x-www-form-urlencoded"],
])("JSON is read as JSON: %s", async (_title, bytes, type) => {
  const collection = await api.newCollection();
  const response = await api.post(collection.path("/memory/items/"), bytes, { "content-type": type });
  expect(ok(response, 201).content).toBe("café");
});

test.each(["café", "中", "\ua9c3"])(
  "UTF-16 with %s is rejected under a text content type, as API Gateway would alter it",
  async (content) => {
    const collection = await api.newCollection();
    const bytes = Buffer.from(`\ufeff${JSON.stringify({ key: "k", content })}`, "utf16le");
    const response = await api.post(collection.items(), bytes, { "content-type": "application/json" });
    expect(expectError(response, 400).message).toContain("application/octet-stream");
    expect(await collection.sortFields()).toEqual([]);
  },
);

test.each([
  ["TRACE", "", "No route accepts TRACE"],
  ["GET", "{}", "cannot have a body"],
])("%s with the body %j gets an error in the usual format", async (method, sent, message) => {
  // fetch cannot send these requests.
  const sending = request(`${shoal.stack.url}/health`, {
    method,
    headers: { "content-length": sent.length },
  });
  const [response] = await once(sending.end(sent), "response");
  const error = expectError({ status: response.statusCode, text: "", body: await json(response) }, 400);
  expect(error.message).toContain(message);
});

test.each([
  ["ProvisionedThroughputExceededException", 400, 429],
  ["InternalServerError", 500, 503],
])("%s from DynamoDB tells the caller to retry", async (name, httpStatusCode, status) => {
  const collection = await api.newCollection();
  failTableCalls(shoal.services.api, PutCommand, { error: awsError(name, httpStatusCode), times: Infinity });
  const response = await api.post(collection.items(), { key: "k", content: 1 });
  expectError(response, status);
  expect(response.headers.get("retry-after")).toBe("1");
});

test("a bug is a 500 with a request id and no internals", async () => {
  failTableCalls(shoal.services.api, QueryCommand, { error: new TypeError("an internal detail") });
  const response = await api.get("/datacollection");
  expect(ok(response, 500).error).toMatchObject({
    code: "internal_error",
    requestId: expect.stringMatching(/./),
  });
  expect(response.text).not.toContain("internal detail");
});

test("a row in a newer format is not rewritten", async () => {
  const collection = await api.newCollection();
  const item = await collection.create({ sortField: "s" });
  const { dynamodb, config } = createServices(shoal.stack.env);
  const Key = { pk: { S: `item#${collection.id}#k` }, sk: { S: "s" } };
  const AttributeUpdates = { format: { Value: { N: String(ROW_FORMAT + 1) } } };
  await dynamodb.send(new UpdateItemCommand({ TableName: config.tableName(), Key, AttributeUpdates }));
  expect(expectError(await api.put(collection.item(item), { content: 1 }), 503).message).toContain(
    "newer Shoal",
  );
});

test("a path is never cut short into another route, and the error for a wrong method lists the right ones", async () => {
  const collection = await api.newCollection();
  for (const itemId of ["%0A", "%23", "%3F", "%5C"])
    expectError(await api.get(collection.item({ itemId })), 404);
  expect(expectError(await api.put(`/datacollection/${collection.id}`, {}), 404).message).toContain(
    "GET, PATCH, DELETE",
  );
});
