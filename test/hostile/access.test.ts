import { expect, test } from "vitest";
import { routes } from "../../shared/app/routes.ts";
import { createClient } from "../../shared/client/index.ts";
import { expectError, useShoal } from "../support/api.ts";
import { startModel } from "../support/model.ts";
import { attempt, MARK } from "../support/samples.ts";
import { prepareCases } from "./cases.ts";
import { prepareEndpointCases, sendTo } from "./endpoint-cases.ts";

const model = await startModel();
model.follows("{}");
const shoal = useShoal({ env: model.env });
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
const onlyForAdmins = words(`
  createKey listKeys listKeyResources rotateKey revokeKey createConnection reconnect deleteConnection
  setSecret deleteSecret secrets_set secrets_delete`);
/** A read key can use only these actions of a tool that has several. */
const readingActions = /:(read|list)$/;

test("every route and tool gives the right access to an unknown key, a read key, a write key and another collection's key", {
  timeout: 600_000,
}, async () => {
  const clientWith = (apiKey) => createClient({ url: shoal.stack.url, apiKey, retries: 0 });
  const admin = clientWith(shoal.stack.adminKey);
  const cases = await prepareCases(shoal.stack);

  const reader = clientWith((await admin.createKey({ name: "r", role: "read" })).key);
  const writer = clientWith((await admin.createKey({ name: "w", role: "write" })).key);
  const collections = [(await admin.createCollection({ name: "elsewhere" })).id];
  const outsider = clientWith((await admin.createKey({ name: "o", role: "admin", collections })).key);
  for (const { name, label, isTool, validInput } of cases) {
    const sample = { name, isTool, input: await validInput() };
    expect((await attempt(clientWith("unknown"), sample)).code, label).toBe("unauthorized");

    const read = await attempt(reader, sample);
    const isOpenToReaders = openToReaders.includes(name) || readingActions.test(label);
    expect(read.code, label).toBe(isOpenToReaders ? "ok" : "forbidden");
    expect(read.text, label).not.toMatch(
      /\/hook\b|trigger-secret|first-secret|whsec_|hook_\w{64}|\/forms\/\w{26}/,
    );

    const outside = await attempt(outsider, sample);
    expect(openToOutsiders.includes(name) ? ["ok"] : ["forbidden", "not_found"], label).toContain(
      outside.code,
    );
    expect(outside.text, label).not.toContain(MARK);

    const needsAdmin = onlyForAdmins.includes(name);
    if (needsAdmin) expect((await attempt(writer, sample)).code, label).toBe("forbidden");

    // A key with enough access succeeds. This shows that the rejections above were caused by the key, and changed nothing.
    const allowed = await attempt(needsAdmin ? admin : writer, sample);
    expect(allowed.code, `${label}: ${allowed.text}`).toBe("ok");
    expect(read.text + allowed.text, label).not.toContain("stored-secret");
  }
});

test("no route can be used without a key", async () => {
  for (const { method, path } of routes)
    expectError(await shoal.api.as(undefined).send(method, path.replace(/\{\w+\}/, "x")), 401);
});

test("every other endpoint rejects a request in which one credential is wrong or empty", async () => {
  for (const endpoint of await prepareEndpointCases(shoal.stack)) {
    for (const name of endpoint.credentials) {
      const request = await endpoint.validRequest();
      const [part, values] = Object.entries(request).find(([, values]) => name in values);
      const withOneLetterChanged = values[name].replace(/.(?=..$)/, (letter) => (letter === "0" ? "1" : "0"));
      // An empty segment would make the path another endpoint's.
      for (const wrong of [withOneLetterChanged, part === "path" ? " " : ""]) {
        const changed = { ...request, [part]: { ...values, [name]: wrong } };
        const { status, text } = await sendTo(shoal.stack, endpoint, changed);
        expect([400, 401, 403, 404], `${endpoint.name}, ${name}`).toContain(status);
        expect(text, endpoint.name).not.toContain(MARK);
      }
    }
    const { status, text } = await sendTo(shoal.stack, endpoint, await endpoint.validRequest());
    expect(status, `${endpoint.name}: ${text}`).toBe(endpoint.status);
  }
});
