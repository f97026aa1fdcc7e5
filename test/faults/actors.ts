/**
 * The clients of a fault run. Each repeats one kind of request and records the responses in the history.
 * A request that failed may still have been applied.
 */

import { withHeaderAndFooter } from "../../shared/workflows/code/module-format.ts";

export const NAMES = Array.from({ length: 300 }, (_, n) => `${(n % 280) ** 5} ${(n % 280) ** 3} street`);

export const workflowCode = withHeaderAndFooter(`
const WORKFLOW_NODES = [
  { id: 'start', type: 'trigger' },
  { id: 'each', type: 'loop', count: 3, concurrency: 2, body: ['save', 'add'], retries: 10 },
  { id: 'save', type: 'mcp-tool', toolName: 'datastore_create_item',
    parameters: { collectionId: '@input.collectionId', key: 'runs', sortField: '@input.n', content: '@index', upsert: true, triggerChanges: false } },
  { id: 'add', type: 'code-block', parameters: { n: '@input.n', index: '@index' } },
];
const WORKFLOW_EDGES = [{ source: 'start', target: 'each' }];
global.add = ({ n, index }) => n + index;`);

/** Round 1 fails until the item "repaired" exists, and the run then waits for an answer. */
export const approvalCode = withHeaderAndFooter(`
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

export const newHistory = () => ({
  items: new Map(),
  changes: [],
  deletes: [],
  delivered: new Set(),
  /** Maps each delete event's id to the keys of the deleted item. */
  deliveredDeletes: new Map(),
  fields: [],
  jobs: [],
  claims: [],
  matchJobs: [],
  runs: [],
  approvals: [],
  personFields: [],
  merges: 0,
  violations: [],
});

/** `tryRequest` returns undefined if the request failed. */
export function actorsFor({
  client,
  tryRequest,
  random,
  history,
  collectionId,
  automationId,
  sharedItemId,
  approvalId,
  post,
}) {
  let counter = 0;
  const recordChange = (item) => item && history.changes.push(`${item.itemId} ${item.version}`);

  /** Nobody else writes this key, so each item must hold the last acknowledged value or one that was sent after it. */
  const writer = (key) => async () => {
    const sortField = String(Math.floor(random() * 20));
    const keys = { collectionId, key, sortField };
    const id = JSON.stringify(keys);
    const possible = history.items.get(id) ?? new Set([undefined]);
    const choice = random();
    if (choice < 0.6) {
      const page = await tryRequest(client.listItems(keys));
      if (page && !possible.has(page.items[0]?.content))
        history.violations.push(`${id} read as ${page.items[0]?.content}, not one of ${[...possible]}`);
      return;
    }
    const content = choice < 0.65 ? undefined : counter++;
    const response = await tryRequest(
      content === undefined
        ? client.deleteItemsByKeys(keys)
        : client.createItem({ ...keys, content, upsert: true }),
      "not_found",
    );
    history.items.set(id, response ? new Set([content]) : possible.add(content));
    // A delete's response has no item id, so deletes are counted by their keys.
    if (content !== undefined) recordChange(response);
    else if (response) history.deletes.push(`${key} ${sortField}`);
  };

  /** Every patcher writes its own field of the same item. */
  const patcher = (name) => async () => {
    const n = counter++;
    const response = await tryRequest(
      client.patchItem({ collectionId, itemId: sharedItemId, content: { [name]: n } }),
    );
    const latest = history.fields.findLast(([field]) => field !== name);
    if (response) history.fields.push([name, n, response.version]);
    if (response && latest?.[2] < response.version && !(response.content[latest[0]] >= latest[1]))
      history.violations.push(`${latest[0]} lost ${latest[1]}`);
    recordChange(response);
  };

  async function enqueue() {
    const job = await tryRequest(
      client.enqueueJob({
        collectionId,
        key: "q",
        content: counter++,
        maxAttempts: 3,
        priority: Math.floor(random() * 2),
      }),
    );
    if (job) history.jobs.push(job.itemId);
    recordChange(job);
  }

  /** Returns whether it found a job. Unless `alwaysCompletes` is set, it abandons 10% of its jobs and fails 10%. */
  const worker =
    (workerId, alwaysCompletes = false) =>
    async () => {
      const [job] =
        (await tryRequest(client.claimJobs({ collectionId, key: "q", workerId, leaseSeconds: 2 })))?.jobs ??
        [];
      if (!job) return false;
      const { itemId, leaseToken, metadata } = job;
      const claim = {
        itemId,
        leaseToken,
        attempt: metadata.attempts,
        from: metadata.started_at,
        until: metadata.locked_until,
      };
      history.claims.push(claim);
      recordChange(job);
      const lease = { collectionId, itemId, leaseToken };
      const choice = alwaysCompletes ? 1 : random();
      claim.mayHaveReleased = choice >= 0.1 && choice < 0.2;
      if (claim.mayHaveReleased)
        await tryRequest(client.failJob({ ...lease, error: "on purpose" }), "conflict");
      else if (choice >= 0.2)
        claim.hasCompleted = Boolean(
          await tryRequest(client.completeJob({ ...lease, result: leaseToken }), "conflict"),
        );
      return true;
    };

  async function match() {
    const response = await tryRequest(
      client.request("dedupe", { data: NAMES, config: { similarity_threshold: 0.9 }, async: true }),
    );
    if (response) history.matchJobs.push(response.jobId);
  }

  async function run() {
    const n = counter++;
    const response = await tryRequest(
      client.callTool("workflow_run", { automationId, inputs: { collectionId, n }, maxWaitMs: 0 }),
    );
    if (response) history.runs.push({ runId: response.runId, n });
  }

  /** Starts a run that waits, or answers, cancels or resumes a recent one. */
  async function approve() {
    const call = (name, args) =>
      tryRequest(client.callTool(name, { automationId: approvalId, ...args }), "conflict");
    const approval = history.approvals.at(-1 - Math.floor(random() * 3));
    const choice = random();
    if (!approval || choice < 0.2) {
      const response = await call("workflow_run", { inputs: { collectionId }, maxWaitMs: 0 });
      if (response) history.approvals.push({ runId: response.runId, accepted: [], sent: [] });
      return;
    }
    const { runId } = approval;
    if (choice < 0.35) {
      const isCancelled = Boolean(await call("workflow_cancel", { runId }));
      approval.staysCancelled ||= isCancelled;
    } else if (choice < 0.55) {
      approval.staysCancelled = false;
      await call("workflow_resume", { runId, maxWaitMs: 0 });
    } else {
      const url = (await call("workflow_run_status", { runId }))?.nodes.link.output;
      if (!url) return;
      const answer = random() < 0.5 ? "yes" : "no";
      approval.sent.push(answer);
      if (await post(new URL(url).pathname, { choice: answer })) approval.accepted.push(answer);
    }
  }

  const sometimes = (share, act, otherwise) => () => (random() < share ? act() : otherwise());
  return {
    actors: [
      ...["a", "b", "c", "d"].map(writer),
      sometimes(0.02, match, sometimes(0.08, run, writer("e"))),
      ...["x", "y"].map((name) => sometimes(0.3, patcher(name), writer(name))),
      sometimes(0.5, enqueue, writer("f")),
      sometimes(0.4, approve, writer("g")),
      worker("w1"),
      worker("w2"),
    ],
    finishOneJob: worker("last", true),
  };
}
