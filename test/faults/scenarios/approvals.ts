/** A waiting run takes at most one answer, stays cancelled until it is resumed, and reports each failure once. */

import { withHeaderAndFooter } from "../../../shared/workflows/code/module-format.ts";
import { pausing, runsWithInputs, workflowWith } from "../fixtures.ts";

/** Round 1 fails until the item "repaired" exists, and the run then waits for an answer. */
const code = withHeaderAndFooter(`
const WORKFLOW_NODES = [
  { id: 'start', type: 'trigger' },
  { id: 'link', type: 'code-block', parameters: { url: '@ask.url' } },
  { id: 'each', type: 'loop', count: 2, body: ['check'], continueOnError: true },
  { id: 'check', type: 'mcp-tool', parameters: { collectionId: '@input.collectionId', index: '@index' } },
  { id: 'ask', type: 'wait', timeoutMs: 3600000, choices: ['yes', 'no'] },
  { id: 'end', type: 'code-block', parameters: { rounds: '@each', choice: '@ask.choice' } },
];
const WORKFLOW_EDGES = [
  { source: 'start', target: 'link' }, { source: 'link', target: 'each' }, { source: 'each', target: 'ask' },
  ...['yes', 'no', 'timeout'].map((sourceHandle) => ({ source: 'ask', target: 'end', sourceHandle })),
];
global.link = ({ url }) => url;
global.check = async ({ collectionId, index }) => {
  const { items } = await pf.mcp.callTool('datastore', 'datastore_list_items', { collectionId, key: 'repaired' });
  if (index > items.length) throw new Error('broken');
  return index;
};
global.end = ({ rounds, choice = 'timeout' }) => {
  if (rounds.some((round) => round.error)) throw new Error('A round failed');
  return choice;
};`);

export async function approvals(world) {
  const { client, tryCall, trySend, check, random } = world;
  const { id: collectionId } = await client.createCollection({ name: "approvals" });
  const onFailure = await workflowWith(world, "alerts");
  const automationId = await workflowWith(world, "approvals", { code, onFailure });
  const call = (name, args) => tryCall(name, { automationId, ...args }, "conflict");
  const statusOf = (runId) => client.callTool("workflow_run_status", { automationId, runId });
  const runs = [];

  /** Starts a run that waits, or answers, cancels or resumes a recent one. */
  async function act() {
    const run = runs.at(-1 - Math.floor(random() * 3));
    const choice = random();
    if (!run || choice < 0.2) {
      const response = await call("workflow_run", { inputs: { collectionId }, maxWaitMs: 0 });
      if (response) runs.push({ runId: response.runId, accepted: [], sent: [] });
      return;
    }
    const { runId } = run;
    // Every fourth run is cancelled before anything else is sent to it, so some cancels are sure to succeed.
    if (choice < 0.35 || (runs.indexOf(run) % 4 === 0 && run.staysCancelled === undefined)) {
      const isCancelled = Boolean(await call("workflow_cancel", { runId }));
      run.staysCancelled ||= isCancelled;
    } else if (choice < 0.55) {
      run.staysCancelled = false;
      await call("workflow_resume", { runId, maxWaitMs: 0 });
    } else {
      const url = (await call("workflow_run_status", { runId }))?.nodes.link.output;
      if (!url) return;
      await trySend(url);
      const answer = random() < 0.5 ? "yes" : "no";
      run.sent.push(answer);
      if ((await trySend(url, { method: "POST", body: JSON.stringify({ choice: answer }) }))?.ok)
        run.accepted.push(answer);
    }
  }

  return {
    clients: [pausing(50, act)],
    async repair() {
      await client.createItem({ collectionId, key: "repaired", content: true });
      for (const run of runs) {
        run.beforeRepair = await statusOf(run.runId);
        if (run.beforeRepair.endedAt)
          await client.callTool("workflow_resume", { automationId, runId: run.runId, maxWaitMs: 0 });
      }
    },
    async verify() {
      const reported = (await runsWithInputs(world, onFailure)).map(
        ({ input }) => `${input.runId} ${input.resumes}`,
      );
      check(new Set(reported).size === reported.length, "A failure was reported twice");
      for (const { runId, accepted, sent, staysCancelled, beforeRepair } of runs) {
        const { status, resumes } = beforeRepair;
        const expected = staysCancelled ? ["CANCELLED"] : ["CANCELLED", "FAILED"];
        check(expected.includes(status), `The waiting run ${runId} was ${status}, not ${expected}`);
        check(
          status !== "FAILED" || reported.includes(`${runId} ${resumes}`),
          `A failure was not reported: ${runId}`,
        );
        const { nodes, error } = await statusOf(runId);
        const possible = accepted.length > 0 ? accepted : [...sent, "timeout"];
        check(
          accepted.length <= 1 && possible.includes(nodes.end.output),
          `The resumed run ${runId} gave ${nodes.end.output ?? error?.message}, after the answers ${accepted}`,
        );
      }
    },
    totals: () => ({ waitingRuns: runs.length, answers: runs.flatMap(({ accepted }) => accepted).length }),
    spoil() {
      const beforeRepair = { status: "FAILED", resumes: -1 };
      Object.assign(runs[0], { accepted: ["maybe"], staysCancelled: true, beforeRepair });
      return ["The waiting run", "The resumed run", "failure was not reported"];
    },
  };
}
