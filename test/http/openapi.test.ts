import { Validator } from "@seriousme/openapi-schema-validator";
import { Ajv2020 } from "ajv/dist/2020.js";
import { expect, test } from "vitest";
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
