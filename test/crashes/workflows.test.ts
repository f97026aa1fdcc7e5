import { expect, test } from "vitest";
import { serve } from "../cli/local/support.ts";
import { temporaryFolder } from "../support/folders.ts";
import { connect, graph } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const post = ({ url }, name) => ({
  type: "mcp-tool",
  toolName: "http_request",
  parameters: { url, method: "POST", body: { name } },
});

test("after kill -9 in mid-run, the run completes and no finished node runs again", async () => {
  const dataDir = temporaryFolder();
  const first = await serve(dataDir);
  const receiver = await startReceiver((response) =>
    receiver.calls.length === 3 ? first.child.kill("SIGKILL") : response.end(),
  );
  const nodes = {
    a: post(receiver, "a"),
    each: { type: "for-each", items: ["b", "c", "d"], body: ["send"] },
    send: post(receiver, "@item"),
  };
  const { automationId, run } = await (await connect(first)).workflow(graph(nodes, "start>a a>each"));
  await run({}, { maxWaitMs: 0 }).catch(() => {});
  await first.exited;

  const workflow = (await connect(await serve(dataDir))).open(automationId);
  const [{ runId }] = await workflow.runs();
  expect((await workflow.ended(runId)).status).toBe("COMPLETE");
  expect(receiver.calls.map(({ body }) => body.name)).toEqual(["a", "b", "c", "c", "d"]);
});
