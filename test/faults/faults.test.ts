import { expect, test } from "vitest";
import { violationsOf } from "./check.ts";
import { runWithFaults } from "./run.ts";

/** Breaks each guarantee on purpose, to prove that the checks are able to fail. */
async function expectEachCheckToNotice(evidence) {
  const { client, history, collectionId, peopleId } = evidence;
  const [id] = [...history.items].find(([, possible]) => !possible.has(undefined));
  await client.deleteItemsByKeys(JSON.parse(id));
  history.delivered.delete(history.changes[0]);
  history.deliveredDeletes.clear();
  history.claims.push({ ...history.claims[0] });
  await client.enqueueJob({ collectionId, key: "q", content: 0 });
  history.runs[0].n++;
  await client.updateCollection({ collectionId: peopleId, duplicates: null });
  const [{ content }] = (await client.listItems({ collectionId: peopleId, key: "people" })).items;
  await client.createItem({ collectionId: peopleId, key: "people", content });
  history.personFields.push("neverWritten");
  Object.assign(history.approvals[0], {
    accepted: ["maybe"],
    staysCancelled: true,
    beforeRepair: { status: "FAILED", resumes: -1 },
  });
  const noticed = (await violationsOf(evidence)).join("\n");
  for (const message of [
    "write is lost",
    "change was not delivered",
    "delete was not delivered",
    "Two live leases",
    "has not ended",
    "The run",
    "The waiting run",
    "The resumed run",
    "failure was not reported",
    "merge lost the field",
    "duplicate has no finding",
  ])
    expect(noticed).toContain(message);
}

test("nothing is lost, and no job has two leases, while AWS calls fail and the host is killed", {
  timeout: 300_000,
}, async () => {
  const { violations, faults, kills, matchJobs, merges, answers } = await runWithFaults({
    seed: 1,
    operations: 2500,
    kills: 3,
    inspect: expectEachCheckToNotice,
  });
  expect(violations).toEqual([]);
  expect([kills, Object.keys(faults).length, matchJobs > 0, merges > 0, answers > 0]).toEqual([
    3,
    5,
    true,
    true,
    true,
  ]);
});
