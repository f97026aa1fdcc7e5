import type { Skill } from "./skill.ts";

export const errorHandling: Skill = {
  name: "error-handling",
  summary: "Handle a failed node, alert on failed runs, and cancel or resume a run",
  keywords: "error fails failure catch fallback alert continue rerun",
  notes: `A node fails once its retries are used up. That ends the run, unless one of these handles it:

- An edge with sourceHandle "error", from any node. It is taken instead of the node's other edges, and its target reads @node_x.error.message. To handle each round's failure, put the target in the loop's body.
- continueOnError: true on a node. Its ordinary edges are taken, and its output is {error: {node, message, code?}}.
- continueOnError: true on a loop. The other rounds go on, and a failed round's output is {error}. If any round failed, the loop's error edge is also taken, once.

To be told of failed runs, call workflow_update with onFailure: the id of another workflow. Its input is {automationId, name, runId, status, error}.

workflow_cancel stops a run. workflow_resume runs only what failed or had not finished, also in a COMPLETE run that has handledErrors. Later nodes run again only if their inputs change. A resumed run keeps its old code, so after fixing the code, start a new run.`,
  examples: [
    {
      title: "Carry on after a failed item, and report it",
      inputs: { prices: ["12.5", "free", "3"] },
      body: `
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  { id: 'node_each', type: 'for-each', items: '@input.prices', body: ['node_parse'], continueOnError: true },
  { id: 'node_parse', type: 'code-block', parameters: { text: '@item' } },
  { id: 'node_alert', type: 'code-block', parameters: { message: '@node_each.error.message' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_each' },
  { source: 'node_each', target: 'node_alert', sourceHandle: 'error' },
];

global.node_parse = async ({ text }) => {
  if (Number.isNaN(Number(text))) throw new Error(text + ' is not a price');
  return Number(text);
};
global.node_alert = async ({ message }) => message;`,
    },
  ],
};
