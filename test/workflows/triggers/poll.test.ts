import { expect, onTestFinished, test } from "vitest";
import { createRealHandler, startLocalStack } from "../../../cli/local/stack.ts";
import { clientFor, ok, useShoal } from "../../support/api.ts";
import { temporaryFolder } from "../../support/folders.ts";
import { connect, startExternalServer } from "../../support/mcp.ts";

const shoal = useShoal();

test("polling starts one run for each new record, across restarts and failures", async () => {
  const dataDir = temporaryFolder();
  let now = Date.now();
  async function start() {
    const createHandler = (name, services) => {
      services.log.setLogLevel("SILENT");
      return createRealHandler(name, { ...services, clock: () => now });
    };
    const started = await startLocalStack({ dataDir, port: 0, createHandler });
    onTestFinished(started.stop);
    return started;
  }
  let stack = await start();
  async function pollWith(...ids) {
    orders = ids.map((id) => ({ id }));
    now += 60_000;
    await Promise.all([stack.tick(), stack.tick()]);
    await stack.settled();
  }
  let orders = [{ id: "old" }];
  const external = await startExternalServer({ list_orders: { run: () => ({ orders, total: 1 }) } });
  ok(
    await clientFor(() => ({ url: stack.url, key: stack.adminKey })).post("/connections", {
      name: "shop",
      url: external.url,
      headers: external.headers,
    }),
    201,
  );
  let workflow = await (await connect(stack)).workflow();
  const polling = (more) => ({
    action: "create",
    name: "Orders",
    appService: "poll",
    appConfig: { connection: "shop", tool: "list_orders", ...more },
  });
  expect((await workflow.errorFrom("trigger_application", polling({ idField: "number" }))).message).toContain(
    "Set idField",
  );
  const { id } = await workflow.on("trigger_application", polling());

  orders.push({ id: 1 });
  await workflow.on("trigger_application", { ...polling({ args: { limit: 9 } }), action: "update", id });
  await pollWith("old", 1);
  await stack.stop();
  stack = await start();
  workflow = (await connect(stack)).open(workflow.automationId);
  const lastError = async () => (await workflow.on("trigger_application", { action: "read", id })).lastError;
  external.token = "changed";
  await pollWith(2);
  expect(await lastError()).toContain("A person must reconnect it");
  external.token = external.headers.authorization;
  await pollWith(2, 1, 2, "old");
  expect(await lastError()).toBeUndefined();
  expect(await workflow.inputs()).toEqual(
    [1, 2].map((id) => ({ service: "poll", event: "list_orders", payload: { id } })),
  );
});

test("a poll that might not end before the scheduler's deadline stays due", async () => {
  const external = await startExternalServer({ list: { run: () => ({ orders: [] }) } });
  const { url, headers, calls } = external;
  ok(
    await clientFor(() => ({ url: shoal.stack.url, key: shoal.stack.adminKey })).post("/connections", {
      name: "late",
      url,
      headers,
    }),
    201,
  );
  const workflow = await (await connect(shoal.stack)).workflow();
  await workflow.trigger("application", {
    appService: "poll",
    appConfig: { connection: "late", tool: "list" },
  });
  const isPollQuery = ({ input }) => JSON.stringify(input).includes("poll#");
  shoal.dynamodb.intercept("scheduler", isPollQuery, (send) => {
    shoal.clock.advance(40_000);
    return send();
  });
  await shoal.runSchedulerAfter(60_000);
  expect(calls).toHaveLength(1);
  await shoal.runSchedulerAfter(0);
  expect(calls).toHaveLength(2);
});
