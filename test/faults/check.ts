import { isDeepStrictEqual } from "node:util";
import { dedupe } from "../../shared/index.ts";
import { NAMES } from "./actors.ts";
import { mergeViolationsOf } from "./merges.ts";

/** Compares the history with the stack, which must be idle. Returns a message for each guarantee that was broken. */
export async function violationsOf({
  client,
  history,
  collectionId,
  automationId,
  sharedItemId,
  peopleId,
  approvalId,
  onFailure,
}) {
  const found = [...history.violations, ...(await mergeViolationsOf({ client, history, peopleId }))];
  const check = (condition, message) => condition || found.push(message);

  for (const [id, possible] of history.items) {
    const content = (await client.listItems(JSON.parse(id))).items[0]?.content;
    check(possible.has(content), `An acknowledged write is lost: ${id} holds ${content}`);
  }
  const { content } = await client.getItem({ collectionId, itemId: sharedItemId });
  for (const [field, n] of history.fields)
    check(content[field] >= n, `An acknowledged patch is lost: ${field} ${n}`);
  for (const change of history.changes)
    check(history.delivered.has(change), `A change was not delivered: ${change}`);
  const deliveredDeletes = Map.groupBy(history.deliveredDeletes.values(), String);
  for (const [keys, { length }] of Map.groupBy(history.deletes, String))
    check(deliveredDeletes.get(keys)?.length >= length, `A delete was not delivered: ${keys}`);

  const jobs = new Map(
    (await Array.fromAsync(client.listItems({ collectionId, key: "q" }))).map(({ itemId, metadata }) => [
      itemId,
      metadata,
    ]),
  );
  for (const itemId of history.jobs) check(jobs.has(itemId), `A job is lost: ${itemId}`);
  for (const [itemId, { status }] of jobs)
    check(status === "completed" || status === "failed", `A job has not ended: ${itemId} is ${status}`);
  for (const [itemId, claims] of Map.groupBy(history.claims, ({ itemId }) => itemId)) {
    claims.sort((a, b) => a.attempt - b.attempt);
    for (const [index, claim] of claims.entries()) {
      const next = claims[index + 1];
      const doesNotOverlap =
        !next || (next.attempt > claim.attempt && (claim.mayHaveReleased || next.from > claim.until));
      check(doesNotOverlap, `Two live leases on ${itemId}: ${JSON.stringify([claim, next])}`);
      check(
        !claim.hasCompleted || (!next && jobs.get(itemId).result === claim.leaseToken),
        `A completion of ${itemId} was undone`,
      );
    }
  }

  const pairs = await dedupe(NAMES, { similarity_threshold: 0.9 });
  for (const { jobId, status, error } of await Array.fromAsync(client.listMatchJobs())) {
    const isRight =
      status === "completed" &&
      isDeepStrictEqual((await client.getMatchResult({ jobId })).response_data, pairs);
    check(isRight, `The match job ${jobId} is ${status}, without the right result: ${error?.message}`);
  }
  for (const jobId of history.matchJobs)
    await client.getMatchJob({ jobId }).catch(() => found.push(`A match job is lost: ${jobId}`));
  for (const { runId, n } of history.runs) {
    const { status, nodes, error } = await client.callTool("workflow_run_status", { automationId, runId });
    check(
      isDeepStrictEqual([status, nodes.each.output], ["COMPLETE", [n, n + 1, n + 2]]),
      `The run ${runId} is ${status}: ${error?.message}`,
    );
  }

  const reported = [];
  for (const { runId } of (await client.callTool("workflow_runs", { automationId: onFailure, limit: 1000 }))
    .items) {
    const { nodes } = await client.callTool("workflow_run_status", { automationId: onFailure, runId });
    reported.push(`${nodes.trigger_1.output.runId} ${nodes.trigger_1.output.resumes}`);
  }
  check(new Set(reported).size === reported.length, "A failure was reported twice");
  for (const { runId, accepted, sent, staysCancelled, beforeRepair } of history.approvals) {
    const { status, resumes } = beforeRepair;
    const expected = staysCancelled ? ["CANCELLED"] : ["CANCELLED", "FAILED"];
    check(expected.includes(status), `The waiting run ${runId} was ${status}, not ${expected}`);
    check(
      status !== "FAILED" || reported.includes(`${runId} ${resumes}`),
      `A failure was not reported: ${runId}`,
    );
    const { nodes, error } = await client.callTool("workflow_run_status", {
      automationId: approvalId,
      runId,
    });
    const possible = accepted.length > 0 ? accepted : [...sent, "timeout"];
    check(
      accepted.length <= 1 && possible.includes(nodes.end.output),
      `The resumed run ${runId} gave ${nodes.end.output ?? error?.message}, after the answers ${accepted}`,
    );
  }
  return found;
}
