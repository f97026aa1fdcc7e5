import { expect, test } from "vitest";
import { pause, resume, waitUntilIdle } from "../../cli/recovery/pause.ts";
import { useShoal } from "../support/api.ts";
import { chain, connect } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";
import { deploymentOf, quiet, rowsOf } from "./support.ts";

const shoal = useShoal();

test("a pause waits for a run that is executing, so that a backup has its finished nodes", async () => {
  const called = Promise.withResolvers();
  const service = await startReceiver(called.resolve);
  const mcp = await connect(shoal.stack);
  const flow = await mcp.workflow(
    chain({ slow: { type: "mcp-tool", toolName: "http_request", parameters: { url: service.url } } }),
  );
  await flow.run({}, { maxWaitMs: 0 });
  const response = await called.promise;

  const deployment = deploymentOf(shoal);
  const statusOfRun = async () =>
    (await rowsOf(deployment)).find(({ pk }) => pk.S.startsWith("runs#")).status.S;
  const paused = await pause({ ...deployment, clock: () => shoal.clock.now() - 60_000 });
  expect(await statusOfRun()).toBe("RUNNING");
  const sleep = async () => {
    response.end();
    await shoal.settled();
  };
  await waitUntilIdle({ ...deployment, sleep }, paused, quiet);
  expect(await statusOfRun()).toBe("COMPLETE");
  expect([await resume(deployment), await resume(deployment)]).toEqual([0, undefined]);
});
