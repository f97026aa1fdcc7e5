/** A run with a loop of tool calls completes, with the output of every round. */

import { isDeepStrictEqual } from "node:util";
import { withHeaderAndFooter } from "../../../shared/workflows/code/module-format.ts";
import { pausing, workflowWith } from "../fixtures.ts";

const code = withHeaderAndFooter(`
const WORKFLOW_NODES = [
  { id: 'start', type: 'trigger' },
  { id: 'each', type: 'loop', count: 3, concurrency: 2, body: ['save', 'add'], retries: 10 },
  { id: 'save', type: 'mcp-tool', toolName: 'datastore_create_item',
    parameters: { collectionId: '@input.collectionId', key: 'runs', sortField: '@input.n', content: '@index', upsert: true, triggerChanges: false } },
  { id: 'add', type: 'code-block', parameters: { n: '@input.n', index: '@index' } },
];
const WORKFLOW_EDGES = [{ source: 'start', target: 'each' }];
global.add = ({ n, index }) => n + index;`);

export async function loops(world) {
  const { client, tryCall, check } = world;
  const { id: collectionId } = await client.createCollection({ name: "loops" });
  const automationId = await workflowWith(world, "loops", { code });
  const runs = [];

  async function run() {
    const n = runs.length;
    const response = await tryCall("workflow_run", {
      automationId,
      inputs: { collectionId, n },
      maxWaitMs: 0,
    });
    if (response) runs.push({ runId: response.runId, n });
  }

  return {
    clients: [pausing(400, run)],
    async verify() {
      for (const { runId, n } of runs) {
        const { status, nodes, error } = await client.callTool("workflow_run_status", {
          automationId,
          runId,
        });
        check(
          isDeepStrictEqual([status, nodes.each.output], ["COMPLETE", [n, n + 1, n + 2]]),
          `The run ${runId} is ${status}: ${error?.message}`,
        );
      }
    },
    totals: () => ({ loopRuns: runs.length }),
    spoil() {
      runs[0].n++;
      return ["The run"];
    },
  };
}
