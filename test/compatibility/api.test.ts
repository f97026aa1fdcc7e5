import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { breakingChanges, currentApi, recordedApi } from "./api.ts";

const recorded = JSON.parse(readFileSync(recordedApi, "utf8"));

test("no route or tool has changed in a way that breaks a caller", () => {
  expect(breakingChanges(recorded, currentApi())).toEqual([]);
});

test("additions have been recorded with `npm run record-api`, so that they are protected too", () => {
  expect(currentApi()).toEqual(recorded);
});

const claim = ({ openApi }) =>
  openApi.paths["/jobs/claim"].post.requestBody.content["application/json"].schema;
const item = ({ openApi }) => openApi.components.schemas.Item;

test.each([
  ["is gone", (api) => delete api.openApi.paths["/jobs/stats"]],
  ["is gone", (api) => delete api.tools.workflow_pin],
  ["has lost waitSeconds", (api) => delete claim(api).properties.waitSeconds],
  ["now needs limit", (api) => claim(api).required.push("limit")],
  ["another maximum", (api) => claim(api).properties.limit.maximum--],
  ["another default", (api) => claim(api).properties.leaseSeconds.default++],
  ["other values", (api) => api.tools.workflow_results.input.properties.operation.enum.pop()],
  ["another type", (api) => Object.assign(item(api).properties.version, { type: "string" })],
  ["may now lack updatedAt", (api) => item(api).required.pop()],
  [undefined, (api) => Object.assign(claim(api).properties, { more: {} })],
  [undefined, (api) => Object.assign(item(api).properties, { more: {} })],
])("a change is reported only if it is breaking: %s", (problem, change) => {
  const changed = structuredClone(recorded);
  change(changed);
  expect(breakingChanges(recorded, changed)[0]).toEqual(problem && expect.stringContaining(problem));
});
