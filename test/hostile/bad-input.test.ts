import fc from "fast-check";
import { expect, test } from "vitest";
import { createClient } from "../../shared/client/index.ts";
import { ok, useShoal } from "../support/api.ts";
import { startExternalServer } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";
import { prepareSamples } from "../support/samples.ts";

const serverErrors = [];
const shoal = useShoal({
  adjustServices(name, { log }) {
    log.error = (message, details) => serverErrors.push(`${name}: ${message}: ${details?.error?.stack}`);
  },
});
const { api } = shoal;

/** These are JSON text, because some of them cannot be written as JavaScript values. */
const badValues = [
  ...[
    "null",
    "true",
    "[]",
    "{}",
    "[[]]",
    "[null]",
    '{"__proto__":{"a":1}}',
    '{"constructor":1,"":2}',
    `${"[".repeat(150)}${"]".repeat(150)}`,
  ],
  ...["-1", "0", "0.5", "1.50", "1e400", "-0", "9007199254740993"],
  ...[
    "",
    " ",
    "\0",
    "\ud800",
    "\uffff",
    "%",
    "../..",
    "a#b?c",
    "__proto__",
    "constructor",
    "😀".repeat(600),
    "x".repeat(3000),
    "0".repeat(26),
    "9999-99-99",
    "* * * * *",
  ].map((text) => JSON.stringify(text)),
];
const TRIES_PER_FIELD = Number(process.env.SHOAL_TEST_TRIES ?? 5);
let seed = 0;
const sampleBadValues = () =>
  fc.sample(fc.shuffledSubarray(badValues, { minLength: TRIES_PER_FIELD, maxLength: TRIES_PER_FIELD }), {
    seed: seed++,
    numRuns: 1,
  })[0];

/** Yields the value as JSON text many times, each time with one part replaced by a bad value. */
function* corruptions(value) {
  yield* sampleBadValues();
  if (typeof value !== "object" || value === null) return;
  for (const [name, part] of Object.entries(value)) {
    const template = JSON.stringify(
      Object.assign(Array.isArray(value) ? [] : {}, value, { [name]: "<hole>" }),
    );
    for (const text of corruptions(part)) yield template.replace('"<hole>"', () => text);
  }
}

/** Yields the corruptions of the sample, and then adds a bad value for each schema field that the sample lacks. */
function* corruptionsForSchema(sample, { properties = {} } = {}) {
  yield* corruptions(sample);
  for (const name of Object.keys(properties).filter((name) => !(name in sample))) {
    for (const text of sampleBadValues())
      yield JSON.stringify({ ...sample, [name]: "<hole>" }).replace('"<hole>"', () => text);
  }
}

const asParameter = (json) =>
  encodeURIComponent((json.startsWith('"') ? JSON.parse(json) : json).toWellFormed());

function* requestsFor(path, { parameters = [], requestBody }, input) {
  const parameterValues = Object.fromEntries(
    parameters
      .filter(({ name }) => typeof (input[name] ?? {}) !== "object")
      .map(({ name }) => [name, encodeURIComponent(input[name])]),
  );
  const body = Object.fromEntries(Object.entries(input).filter(([name]) => !(name in parameterValues)));
  function urlWith(values) {
    const query = Object.entries(values).filter(([name]) => !path.includes(`{${name}}`));
    return `${path.replace(/\{(\w+)\}/g, (_, name) => values[name] ?? "x")}?${query.map((pair) => pair.join("=")).join("&")}`;
  }
  for (const { name } of parameters.filter((parameter) => parameter.in !== "header")) {
    for (const text of sampleBadValues())
      yield [urlWith({ ...parameterValues, [name]: asParameter(text) }), requestBody && JSON.stringify(body)];
  }
  for (const text of requestBody
    ? corruptionsForSchema(body, requestBody.content["application/json"].schema)
    : [])
    yield [urlWith(parameterValues), text];
}

async function createSamples() {
  const client = createClient({ url: shoal.stack.url, apiKey: shoal.stack.adminKey });
  return (
    await prepareSamples(client, {
      outside: await startExternalServer({ t: { run: () => 1 } }),
      hookUrl: (await startReceiver()).url,
    })
  ).samples;
}

test("no route in the OpenAPI document returns a 5xx for bad input", { timeout: 600_000 }, async () => {
  const samples = await createSamples();
  const orderOf = ({ operationId }) => samples.findIndex(({ name }) => name === operationId);
  const operations = Object.entries(ok(await api.get("/openapi.json")).paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method, ...operation })),
  );
  const statuses = new Set();
  for (const operation of operations.sort((a, b) => orderOf(a) - orderOf(b))) {
    for (const [url, body] of requestsFor(
      operation.path,
      operation,
      samples[orderOf(operation)]?.input ?? {},
    )) {
      const { status } = await api.send(operation.method.toUpperCase(), url, body);
      statuses.add(status);
      if (status >= 500)
        serverErrors.push(`${status} for ${operation.method} ${url.slice(0, 200)} ${body?.slice(0, 200)}`);
    }
  }
  await shoal.settled();
  expect(serverErrors.splice(0)).toEqual([]);
  expect([...statuses]).toEqual(expect.arrayContaining([200, 201, 400, 404]));
});

test("no tool without a route returns a 5xx for bad input", { timeout: 600_000 }, async () => {
  const samples = (await createSamples()).filter(({ name }) => /^(workflow|capab|http)/.test(name));
  const rpc = (method, params) =>
    api.post("/mcp", `{"jsonrpc":"2.0","id":1,"method":"${method}","params":${params}}`);
  const { tools } = ok(await rpc("tools/list", "{}")).result;
  let rejections = 0;
  for (const { name, input } of samples) {
    for (const text of corruptionsForSchema(input, tools.find((tool) => tool.name === name).inputSchema)) {
      const { status, body } = await rpc("tools/call", `{"name":"${name}","arguments":${text}}`);
      if (status >= 500) serverErrors.push(`${status} for ${name} ${text.slice(0, 200)}`);
      if (body.result?.isError) rejections++;
    }
  }
  await shoal.settled();
  expect(serverErrors.splice(0)).toEqual([]);
  expect(rejections).toBeGreaterThan(200);
});
