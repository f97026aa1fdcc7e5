import { Validator } from "@seriousme/openapi-schema-validator";
import { Ajv2020 } from "ajv/dist/2020.js";
import { beforeAll, describe, expect, test } from "vitest";
import { routes } from "../../shared/app/routes.ts";
import { ok, useShoal } from "../support/api.ts";

const { api } = useShoal();

test("the document is valid OpenAPI, and gives every route a unique operationId", async () => {
  const document = ok(await api.get("/openapi.json"));
  expect(await new Validator().validate(document)).toEqual({ valid: true });
  const ids = routes.map(({ method, path }) => document.paths[path][method.toLowerCase()].operationId);
  const claim = document.paths["/jobs/claim"].post.requestBody.content["application/json"].schema;
  expect(claim.properties.leaseSeconds.default).toBe(600);
  expect(new Set(ids).size).toBe(routes.length);
});

test("real requests and their responses match the document", async () => {
  const document = ok(await api.get("/openapi.json"));
  const ajv = new Ajv2020({ strict: false, validateFormats: false });
  const schemaErrors = ({ content }, value) => {
    ajv.validate({ ...content["application/json"].schema, components: document.components }, value);
    return ajv.errors;
  };
  const collection = await api.newCollection();
  const url = "http://127.0.0.1/never-fired";
  const exchanges = [
    ["post", "/memory/items", { key: "k", content: null, metadata: { a: 1 }, triggerUrls: { [url]: "key" } }],
    [
      "post",
      "/memory/items/batch",
      { items: [{ key: "k", content: 1, triggerUrls: [{ event: "onEdit", url }] }] },
    ],
    ["post", "/memory/query", { key: "k", metadata: { a: { gte: 1 } }, limit: 5 }],
  ];
  for (const [method, path, body] of exchanges) {
    const { requestBody, responses } = document.paths[path][method];
    const response = await api[method](collection.path(path), body);
    expect(schemaErrors(requestBody, body)).toBeNull();
    expect(schemaErrors(requestBody, { ...body, unknown: 1 })).not.toBeNull();
    expect(schemaErrors(responses[response.status], response.body)).toBeNull();
  }
  const { requestBody, responses } = document.paths["/memory/items"].post;
  expect(schemaErrors(requestBody, { key: "k" })).toMatchObject([{ params: { missingProperty: "content" } }]);
  expect(schemaErrors(responses.default, (await api.post("/memory/items", {})).body)).toBeNull();
  const listed = ok(await api.get("/datacollection"));
  expect(schemaErrors(document.paths["/datacollection"].get.responses[200], listed)).toBeNull();
});

describe("the document and the server agree on", () => {
  const ajv = new Ajv2020({ strict: false, validateFormats: false });
  let document;
  let collection;
  let itemId;
  beforeAll(async () => {
    document = ok(await api.get("/openapi.json"));
    collection = await api.newCollection();
    await collection.create({ sortField: "s" });
    ({ itemId } = ok(await api.post(collection.path("/jobs"), job), 201));
  });
  const allows = (schema, value) => ajv.validate({ ...schema, components: document.components }, value);

  const job = { key: "q", content: 1 };
  const source = { uploadId: "u" };
  const schedule = { key: "q", cron: "0 0 1 1 *" };
  const connection = { name: "c", url: "http://127.0.0.1/never-called" };
  test.each([
    ["post /jobs?", { ...job, runAt: "2030-01-31t09:00z" }, true],
    ["post /jobs?", { ...job, runAt: "tomorrow" }, false],
    ["post /jobs?", { ...job, runAt: "2030-13-01" }, false],
    ["post /jobs?", { ...job, expiresAt: null }, true],
    ["post /jobs?", { ...job, expiresAt: "" }, false],
    ["post /jobs?", undefined, false],
    [
      "post /jobs/{itemId}/fail?",
      { leaseToken: "t", error: "e", retry: false, retryAt: "2030-01-01" },
      false,
    ],
    ["post /memory/query?", undefined, true],
    ["put /memory/items?key=k&sortField=s&", { metadata: {} }, true],
    ["put /memory/items?key=k&sortField=s&", {}, false],
    ["put /memory/items?key=k&sortField=s&", undefined, false],
    ["post /similarity-search", { searchTerm: "a", items: ["a", 1] }, true],
    ["post /similarity-search", { searchTerm: "a", items: [] }, false],
    ["post /similarity-search", { searchTerm: "a", items: [null] }, false],
    ["post /dedupe", { data: ["a"], source }, false],
    [
      "post /dedupe",
      {
        data: [{ name: "Ann", at: "2020-01-01" }],
        config: { output_format: "merged_records", keep: "newest:at" },
      },
      true,
    ],
    [
      "post /dedupe",
      { data: [{ a: "b" }], config: { output_format: "merged_records", keep: "last" } },
      false,
    ],
    ["post /reconcile", { data_a: ["a"], data_b: ["a"] }, true],
    ["post /reconcile", { data_a: ["a"] }, false],
    ["post /reconcile", { data_a: ["a"], source_a: source, data_b: ["a"] }, false],
    ["post /schedules", { ...schedule, enqueue: null, limit: 1 }, true],
    ["post /schedules", { ...schedule, enqueue: { content: 1 }, limit: 1 }, false],
    ["post /connections", { ...connection, headers: { "a b": "c" } }, false],
  ])("%s with the body %j", async (request, fields, isValid) => {
    const [method, url] = request.split(" ");
    const body = url === "/schedules" ? { ...fields, collectionId: collection.id } : fields;
    const { required, content } = document.paths[url.split("?")[0]][method].requestBody;
    expect(body ? allows(content["application/json"].schema, body) : !required).toBe(isValid);
    const query = url.includes("?") ? `collectionId=${collection.id}` : "";
    const { status } = await api[method](url.replace("{itemId}", itemId) + query, body);
    expect(isValid ? [200, 201] : [400]).toContain(status);
  });

  test.each([
    ["metadata", { "metadata.size[gt]": "5" }, true],
    ["metadata", { size: "5" }, false],
    ["content", { "content.size": "5" }, true],
    ["q", " ", false],
    ["q", "😀".repeat(500), true],
    ["q", "x".repeat(1001), false],
  ])("a search's parameter %s, case %#", async (name, value, isValid) => {
    const { schema } = document.paths["/memory/search"].get.parameters.find((found) => found.name === name);
    expect(allows(schema, value)).toBe(isValid);
    // This is how OpenAPI's default style puts an object in a query.
    const query = { q: "a", ...(typeof value === "object" ? value : { [name]: value }) };
    expect((await api.get(collection.path("/memory/search", query))).status).toBe(isValid ? 200 : 400);
  });

  test.each([
    ['W/"1"', true],
    ["*", true],
    ['"1", "2"', false],
  ])("the header If-Match: %s", async (value, isValid) => {
    const { parameters } = document.paths["/memory/items/{itemId}"].patch;
    expect(allows(parameters.find(({ name }) => name === "If-Match").schema, value)).toBe(isValid);
    const response = await api.patch(collection.item(await collection.create()), {}, { "if-match": value });
    expect(response.status).toBe(isValid ? 200 : 400);
  });
});
