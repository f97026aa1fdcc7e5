import { expect, test } from "vitest";
import { endpoints, routes } from "../../shared/app/routes.ts";
import { createClient } from "../../shared/client/index.ts";
import { expectError, useShoal } from "../support/api.ts";
import { connect, startExternalServer } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";
import { attempt, MARK, prepareSamples } from "../support/samples.ts";

const shoal = useShoal();
const words = (text) => text.trim().split(/\s+/);

/** These lists are written by hand, so a new route or tool must reject these keys until someone adds it here. */
const openToReaders = words(`
  describeCaller listCollections getCollection getItem listItems queryItems searchItems listDeliveries jobStats listSchedules
  getSchedule dedupe reconcile similaritySearch previewUpload listMatchJobs getMatchJob getMatchResult listConnections getConnection
  datastore_list_collections datastore_get_collection datastore_get_item datastore_list_items datastore_search jobs_stats
  match_dedupe match_reconcile match_similarity_search match_job_status match_job_result capabilities_discover capability_details
  listSecrets secrets_list jobs_list_schedules jobs_get_schedule listQueues listFailedJobs jobs_queues
  matchItems listDuplicates getDuplicate datastore_match datastore_list_duplicates datastore_get_duplicate
  workflow_read workflow_versions workflow_list workflow_run_status workflow_runs workflow_results workflow_trigger_list_all`);
const openToOutsiders = words(`
  describeCaller listCollections listSchedules similaritySearch createUpload listMatchJobs
  jobs_list_schedules datastore_list_collections match_similarity_search capabilities_discover capability_details`);

test("every route and tool gives the right access to an unknown key, a read key and another collection's key", async () => {
  const clientWith = (apiKey) => createClient({ url: shoal.stack.url, apiKey, retries: 0 });
  const admin = clientWith(shoal.stack.adminKey);
  const { samples } = await prepareSamples(admin, {
    outside: await startExternalServer({ t: { run: () => 1 } }),
    hookUrl: (await startReceiver()).url,
  });
  const { tools } = await (await connect(shoal.stack)).client.listTools();
  const everything = [
    ...routes.map(({ operationId, operation }) => operationId ?? operation.name),
    ...tools.map(({ name }) => name).filter((name) => !name.startsWith(MARK)),
  ];
  expect(samples.map(({ name }) => name).sort()).toEqual(everything.sort());

  const reader = clientWith((await admin.createKey({ name: "r", role: "read" })).key);
  const collections = [(await admin.createCollection({ name: "elsewhere" })).id];
  const outsider = clientWith((await admin.createKey({ name: "o", role: "admin", collections })).key);
  for (const sample of samples) {
    const { name } = sample;
    expect((await attempt(clientWith("unknown"), sample)).code, name).toBe("unauthorized");

    const read = await attempt(reader, sample);
    expect(read.code, name).toBe(openToReaders.includes(name) ? "ok" : "forbidden");
    expect(read.text, name).not.toMatch(
      /\/hook\b|trigger-secret|first-secret|whsec_|hook_\w{64}|\/forms\/\w{26}/,
    );

    const outside = await attempt(outsider, sample);
    expect(openToOutsiders.includes(name) ? ["ok"] : ["forbidden", "not_found"], name).toContain(
      outside.code,
    );
    expect(outside.text, name).not.toContain(MARK);

    // The admin key succeeds. This shows that the rejections above were caused by the key, and changed nothing.
    const allowed = await attempt(admin, sample);
    expect(allowed.code, `${name}: ${allowed.text}`).toBe("ok");
    expect(read.text + allowed.text, name).not.toContain("stored-secret");
  }
});

test("with no key at all, only the pages, the health check, OAuth and the triggers' and waits' own URLs can be used", async () => {
  for (const { method, path } of [...routes, ...endpoints].filter(
    ({ path }) => !/^\/(console|docs|hooks|forms|waits|oauth|\.well-known)\b/.test(path),
  )) {
    expectError(await shoal.api.as(undefined).send(method, path.replace(/\{\w+\}/, "x")), 401);
  }
});
