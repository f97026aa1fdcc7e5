/** An accepted call of a trigger starts exactly one run, even if it was repeated with the same idempotency key. */

import { pausing, runsWithInputs, workflowWith } from "../fixtures.ts";

export async function triggerCalls(world) {
  const { client, trySend, mustSend, check } = world;
  const automationId = await workflowWith(world, "trigger calls");
  const create = (kind, settings) =>
    client.callTool(`workflow_trigger_${kind}`, { action: "create", automationId, name: kind, ...settings });
  const withKey = await create("api");
  const withoutKey = await create("api", { requireApiKey: false });
  const form = await create("interface", { inputSchema: { n: { type: "integer" } }, maxPerMinute: 600 });
  const accepted = [];
  let counter = 0;

  async function callTwiceAtOnce(n) {
    const headers = { "x-api-key": withKey.apiKey, "idempotency-key": String(n) };
    const send = () => mustSend(withKey.url, { method: "POST", headers, body: JSON.stringify({ n }) });
    const [first, second] = await Promise.all([send(), send()]);
    check(first.body.runId === second.body.runId, `A repeated call of a trigger got another run: ${n}`);
    return first;
  }

  const callWithoutKey = (n) => trySend(withoutKey.url, { method: "POST", body: JSON.stringify({ n }) });

  async function submitForm(n) {
    await trySend(form.url);
    const response = await trySend(form.url, { method: "POST", body: new URLSearchParams({ n }) });
    const resultPage = response?.headers.get("location");
    if (resultPage) await trySend(new URL(resultPage, form.url));
    return response;
  }

  async function act() {
    const n = counter++;
    const response = await [submitForm, callTwiceAtOnce, callWithoutKey][n % 3](n);
    if (!response) return;
    check(
      response.status < 400,
      `A trigger rejected a call: ${response.status} ${JSON.stringify(response.body)}`,
    );
    accepted.push(n);
  }

  return {
    clients: [pausing(250, act)],
    async verify() {
      const runs = Map.groupBy(await runsWithInputs(world, automationId), ({ input }) => input?.n);
      for (const n of accepted) {
        const statuses = (runs.get(n) ?? []).map(({ status }) => status);
        check(statuses.join() === "COMPLETE", `The trigger call ${n} has the runs [${statuses}]`);
      }
    },
    totals: () => ({ triggerCalls: accepted.length }),
    spoil() {
      accepted.push(-1);
      return ["trigger call -1"];
    },
  };
}
