import { createHmac } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { createRealHandler, startLocalStack } from "../../cli/local/stack.ts";
import { createClient } from "../../shared/client/index.ts";
import { createServices } from "../../shared/storage/services.ts";
import { ROW_FORMAT } from "../../shared/storage/table.ts";
import { parseJson } from "../../shared/util/json/parse.ts";
import { rowsOf } from "../recovery/support.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startModel } from "../support/model.ts";
import { continueFormat2Features } from "./format-2-features.ts";

const model = await startModel();
const plainCredentials = [
  /whsec_/,
  /"apiKey":\{"S"/,
  /Bearer made-up/,
  /webhookSecret\\":\\"made-up/,
  /"secret":\{"S":"[\da-f]{64}"/,
];

test.each(Array.from({ length: ROW_FORMAT }, (_, index) => index + 1))(
  "data stored in format %i is all readable, and its unfinished work continues",
  async (format) => {
    const { recordedAt, files, answers, unfinished } = JSON.parse(
      gunzipSync(readFileSync(join(import.meta.dirname, `format-${format}.json.gz`))),
    );
    const dataDir = temporaryFolder();
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(dataDir, path)), { recursive: true });
      writeFileSync(join(dataDir, path), content, "base64");
    }
    // Set the clock to the time of the recording. Otherwise much of the data would have expired.
    const realNow = Date.now;
    let offset = recordedAt - realNow();
    const time = vi.spyOn(Date, "now").mockImplementation(() => realNow() + offset);
    // The scheduler waits, so that the rows are first read as they were stored.
    let isSchedulerOn = false;
    async function createHandler(name, services) {
      const handler = await createRealHandler(name, services);
      return async (...args) => (name === "scheduler" && !isSchedulerOn ? undefined : handler(...args));
    }
    const stack = await startLocalStack({ dataDir, port: 0, env: model.env, createHandler });
    onTestFinished(() => stack.stop().finally(() => time.mockRestore()));
    const client = createClient({ url: stack.url, apiKey: stack.adminKey, parse: parseJson });

    async function expectSameAnswers() {
      for (const { name, input, answer } of answers) {
        const now = await (name.includes("_") ? client.callTool(name, input) : client.request(name, input));
        expect(now, name).toMatchObject(parseJson(answer.replaceAll("ORIGIN", stack.url)));
      }
    }
    await expectSameAnswers();

    // Format 1 has plain credentials. The scheduler encrypts them, and nothing that a user sees may change.
    const storedText = async () => JSON.stringify(await rowsOf(createServices(stack.env)));
    for (const credential of plainCredentials) expect(credential.test(await storedText())).toBe(format === 1);
    isSchedulerOn = true;
    await stack.tick();
    await stack.settled();
    for (const credential of plainCredentials) expect(await storedText()).not.toMatch(credential);
    await expectSameAnswers();

    const { collectionId, held, readKey, automationId, waitingRunId, agentId, chatId, hook } = unfinished;
    expect(await createClient({ url: stack.url, apiKey: readKey }).describeCaller()).toMatchObject({
      role: "read",
      collections: [collectionId],
    });
    const repeat = await fetch(`${stack.url}/hooks/${hook.id}`, {
      method: "POST",
      headers: { "x-api-key": hook.apiKey, "idempotency-key": "once" },
    });
    expect(await repeat.json()).toEqual({ runId: hook.runId });
    const { items: triggers } = await client.callTool("workflow_trigger_list_all", { automationId });
    const signed = await fetch(triggers.find(({ appService }) => appService === "github").url, {
      method: "POST",
      headers: {
        "x-github-event": "ping",
        "x-hub-signature-256": `sha256=${createHmac("sha256", "made-up").update("{}").digest("hex")}`,
      },
      body: "{}",
    });
    expect(await signed.json()).toEqual({ ignored: "ping" });
    if (unfinished.format2) await continueFormat2Features(stack, client, unfinished.format2);
    model.follows("7");
    await client.callTool("workflow_agents", { action: "invoke", agentId, chatId, message: "Which?" });
    expect(model.requests[0].messages.map(({ content }) => content)).toEqual([
      "i",
      "Remember 7",
      "Noted",
      "Which?",
    ]);

    // The recorded trigger's port does not belong to this test, so nothing may be sent there.
    await client.updateCollection({ collectionId, triggerUrls: [] });
    expect(
      (await client.completeJob({ collectionId, itemId: held.itemId, leaseToken: held.leaseToken })).metadata
        .status,
    ).toBe("completed");
    offset += 2 * 3_600_000;
    await stack.tick();
    expect((await client.claimJobs({ collectionId, key: "q", workerId: "w" })).jobs).toMatchObject([
      { content: "delayed" },
    ]);
    const { nodes } = await client.callTool("workflow_run_status", {
      automationId,
      runId: waitingRunId,
      maxWaitMs: 25_000,
    });
    expect(nodes.read.output).toEqual(["kept", collectionId, 9000]);
  },
);
