import { expect, test, vi } from "vitest";
import { pathFields, queryFields } from "../../shared/http/route.ts";
import { jsonSchemaOf } from "../../shared/operation/json-schema.ts";
import { useShoal } from "../support/api.ts";
import { startModel } from "../support/model.ts";
import { prepareCases, routeNamed, toolNamed } from "./cases.ts";
import { asParameter, corruptedJson, corruptionsOf } from "./corruptions.ts";
import { prepareEndpointCases, sendTo } from "./endpoint-cases.ts";

vi.setConfig({ testTimeout: 600_000 });

const model = await startModel();
model.follows("{}");
const problems = [];
const shoal = useShoal({
  env: model.env,
  adjustServices(name, { log }) {
    log.error = (message, details) => problems.push(`${name}: ${message}: ${details?.error?.stack}`);
  },
});

/**
 * Sends each corruption of a valid input. An input that was accepted may be used up, so the next one starts from
 * a new one. The last request has no corruption and must succeed. This shows that the rejections were caused by
 * the bad values, and not by an id or a field that was wrong all along.
 */
async function sendCorruptions({ label, validInput, corruptions, send }) {
  let input = await validInput();
  for (const corruption of [...corruptions(input)]) {
    const { status, isAccepted, text } = await send(input, corruption);
    if (status >= 500)
      problems.push(`${label}, ${corruption.path.join(".")} = ${corruption.text.slice(0, 50)}: ${text}`);
    if (isAccepted) input = await validInput();
  }
  const { isAccepted, text } = await send(input);
  if (!isAccepted) problems.push(`${label} rejects its valid input: ${text.slice(0, 300)}`);
}

async function expectNoProblems() {
  await shoal.settled();
  expect(problems.splice(0)).toEqual([]);
}

const authorized = () => ({ "x-api-key": shoal.stack.adminKey });

async function sendToRoute(route, input, corruption) {
  const inUrl = [...pathFields(route), ...queryFields(route)];
  const [changed, ...rest] = corruption?.path ?? [];
  const parametersOf = (names) =>
    Object.fromEntries(
      names
        .filter((name) => name in input || name === changed)
        .map((name) => [
          // A filter's parameter is named after the field that it tests.
          route.adaptedQuery?.[name] ? `${name}.n[ne]` : name,
          asParameter(corruptedJson(input[name], name === changed && { ...corruption, path: rest })),
        ]),
    );
  const body = Object.fromEntries(Object.entries(input).filter(([name]) => !inUrl.includes(name)));
  const hasBody = route.method !== "GET" && route.method !== "DELETE";
  const response = await sendTo(shoal.stack, route, {
    path: parametersOf(pathFields(route)),
    query: parametersOf(queryFields(route)),
    headers: authorized(),
    json: hasBody ? corruptedJson(body, !inUrl.includes(changed) && corruption) : undefined,
  });
  return { ...response, isAccepted: response.status < 300 };
}

async function sendToTool(name, input, corruption) {
  const params = `{"name":"${name}","arguments":${corruptedJson(input, corruption)}}`;
  const response = await shoal.api.post(
    "/mcp",
    `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":${params}}`,
  );
  const { result } = response.body;
  return { ...response, isAccepted: result !== undefined && !result.isError };
}

test("no route or tool fails on a bad value in input that is otherwise valid", async () => {
  const operationsWithRoutes = new Set([...routeNamed.values()].map(({ operation }) => operation));
  const seen = new Set();
  for (const { name, label, isTool, validInput } of await prepareCases(shoal.stack)) {
    const { operation } = (isTool ? toolNamed : routeNamed).get(name);
    // Most of the values go to an operation's route or, if it has none, to its tool's first case.
    const isMain = !seen.has(name) && !(isTool && operationsWithRoutes.has(operation));
    seen.add(name);
    const schema = jsonSchemaOf(operation.input, "input");
    await sendCorruptions({
      label,
      validInput,
      corruptions: (input) => corruptionsOf(input, schema, isMain ? 3 : 1),
      send: (input, corruption) =>
        isTool ? sendToTool(name, input, corruption) : sendToRoute(routeNamed.get(name), input, corruption),
    });
  }
  await expectNoProblems();
});

test("no other endpoint fails on a bad value in a request that is otherwise valid", async () => {
  for (const endpoint of await prepareEndpointCases(shoal.stack)) {
    await sendCorruptions({
      label: endpoint.name,
      validInput: endpoint.validRequest,
      corruptions: ({ headers: _headers, ...parts }) =>
        corruptionsOf(parts, {}, 3).filter(({ path }) => path[0] === "json" || path.length === 2),
      async send(request, corruption) {
        const [part, ...rest] = corruption?.path ?? [];
        const changed = part && {
          [part]:
            part === "json"
              ? corruptedJson(request.json, { ...corruption, path: rest })
              : { ...request[part], [rest[0]]: asParameter(corruption.text) },
        };
        const response = await sendTo(shoal.stack, endpoint, { ...request, ...changed });
        return { ...response, isAccepted: response.status === endpoint.status };
      },
    });
  }
  await expectNoProblems();
});
