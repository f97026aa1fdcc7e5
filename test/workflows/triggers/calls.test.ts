import { createHmac } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { describe, expect, test } from "vitest";
import { expectError, ok, useShoal } from "../../support/api.ts";
import { chain, connect, graph } from "../../support/mcp.ts";

const shoal = useShoal();
const { api, clock } = shoal;
const [MINUTE, DAY] = [60_000, 86_400_000];

async function withTrigger(kind, settings, code) {
  const workflow = await (await connect(shoal.stack)).workflow(code);
  const trigger = await workflow.trigger(kind, settings);
  const post = (body, headers, key = trigger.apiKey) =>
    api.as(key).post(new URL(trigger.url).pathname, body, headers);
  return {
    ...workflow,
    trigger,
    post,
    change: (action, more) => workflow.on(`trigger_${kind}`, { action, id: trigger.id, ...more }),
  };
}

describe("an api trigger", () => {
  test("accepts only its own key, and starts one run for a repeated id", async () => {
    const { post, inputs, change } = await withTrigger("api");
    expectError(await post({}, {}, shoal.stack.adminKey), 401);
    for (const header of ["idempotency-key", "webhook-id"]) {
      const runIds = await Promise.all(
        [1, 2, 3].map(async () => ok(await post({ header }, { [header]: header }), 202).runId),
      );
      expect(new Set(runIds).size).toBe(1);
    }
    await change("disable");
    expectError(await post({}), 409);
    await change("enable");
    expect(ok(await post([1], { "x-api-wait": "true" }))).toMatchObject({ status: "COMPLETE", output: [1] });
    expect(await inputs()).toEqual([{ header: "idempotency-key" }, { header: "webhook-id" }, [1]]);
  });

  test("is rate-limited, and wrong keys do not use up its limit", async () => {
    const { post } = await withTrigger("api", { maxPerMinute: 2 });
    clock.freeze();
    const strangers = await Promise.all(Array.from({ length: 61 }, () => post({}, {}, "wrong")));
    expect(strangers.filter(({ status }) => status === 429)).toHaveLength(1);
    for (const _ of [1, 2]) ok(await post({}), 202);
    const overLimit = await post({});
    expectError(overLimit, 429);
    clock.advance(overLimit.headers.get("retry-after") * 1000);
    ok(await post({}), 202);
  });

  test("starts at the trigger node of its kind", async () => {
    const code = graph(
      {
        hook: { type: "trigger", triggerType: "api" },
        a: { run: "() => 'by hand'" },
        b: { run: "() => 'by call'" },
      },
      "start>a hook>b",
    );
    const { post, run } = await withTrigger("api", {}, code);
    expect(ok(await post({}, { "x-api-wait": "true" })).output).toBe("by call");
    expect((await run()).nodes).toMatchObject({ a: { output: "by hand" }, b: { status: "SKIPPED" } });
  });
});

test("a schedule starts one run for a tick, one after downtime, and none while it is disabled", async () => {
  const { inputs, change, errorFrom, trigger } = await withTrigger("schedule", {
    cron: "0 9 * * *",
    tz: "Asia/Tokyo",
    inputs: { n: 1 },
  });
  expect(trigger.nextRunAt).toContain("T00:00:00");
  async function ticksAfter(milliseconds) {
    clock.advance(milliseconds);
    await Promise.all([shoal.stack.tick(), shoal.stack.tick()]);
    return inputs();
  }
  expect(await ticksAfter(DAY)).toEqual([{ n: 1 }]);
  await change("update", { inputs: { n: 2 } });
  expect(await ticksAfter(5 * DAY)).toEqual([{ n: 1 }, { n: 2 }]);
  await change("disable");
  expect(await ticksAfter(DAY)).toHaveLength(2);
  expect(
    (await errorFrom("trigger_schedule", { action: "create", name: "x", cron: "0 12 * * ? *" })).path,
  ).toBe("cron");
});

test("clean-up deletes the triggers that no declared resource is bound to", async () => {
  const workflow = await (await connect(shoal.stack)).workflow(chain({}, { hook: { type: "trigger" } }));
  const createdIds = [];
  for (const resourceName of ["hook", "hook", "undeclared", undefined])
    createdIds.push((await workflow.trigger("api", { resourceName })).id);
  expect((await workflow.on("trigger_cleanup")).deletedIds).toEqual(createdIds.toSpliced(1, 1));
  expect((await workflow.on("trigger_list_all")).items).toMatchObject([
    { id: createdIds[1], type: "api", resourceName: "hook" },
  ]);
  expect((await workflow.on("read")).bindings).toEqual({ hook: { id: createdIds[1] } });
});

describe("an application trigger", () => {
  const hex = (secret, ...parts) =>
    parts.reduce((hmac, part) => hmac.update(part), createHmac("sha256", secret)).digest("hex");
  const secret = `whsec_${Buffer.from("a secret of some length").toString("base64")}`;
  const seconds = (at) => String(Math.floor(at / 1000));
  const signers = {
    github: (body) => ({
      "x-hub-signature-256": `sha256=${hex(secret, body)}`,
      "x-github-event": "push",
      "x-github-delivery": "d1",
    }),
    slack: (body, at) => ({
      "x-slack-request-timestamp": seconds(at),
      "x-slack-signature": `v0=${hex(secret, `v0:${seconds(at)}:`, body)}`,
    }),
    "standard-webhooks": (body, at) => ({
      "webhook-id": "m1",
      "webhook-timestamp": seconds(at),
      "webhook-signature": `v1,b2xk ${new Webhook(secret).sign("m1", new Date(at), body)}`,
    }),
  };

  test.each(Object.keys(signers))(
    "checks %s's signature on the raw bytes, and starts no second run for a redelivery",
    async (service) => {
      const { post, inputs, trigger } = await withTrigger("application", {
        appService: service,
        webhookSecret: secret,
      });
      expect(JSON.stringify(trigger)).not.toContain(secret);
      const body = '\ufeff{ "type" : "push",\r\n "event_id": "e1", "text": "é\\u00e9" }';
      const send = (sent, at = clock.now()) =>
        post(sent, { ...signers[service](body, at), "content-type": "application/json" });
      expectError(await send(JSON.stringify(JSON.parse(body.slice(1)))), 401);
      expectError(await post(body), 401);
      for (const skew of service === "github" ? [] : [-6 * MINUTE, 6 * MINUTE])
        expectError(await send(body, clock.now() + skew), 401);
      for (const age of [0, MINUTE]) ok(await send(body, clock.now() - age), service === "slack" ? 200 : 202);
      expect(await inputs()).toEqual([
        { service, event: "push", payload: { type: "push", event_id: "e1", text: "éé" } },
      ]);
    },
  );

  test("agrees with the example in GitHub's documentation, and starts no run for a ping", async () => {
    const { post, runs } = await withTrigger("application", {
      appService: "github",
      webhookSecret: "It's a Secret to Everybody",
    });
    const signature = "sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17";
    ok(await post("Hello, World!", { "x-hub-signature-256": signature, "x-github-event": "ping" }));
    expect(await runs()).toEqual([]);
  });

  test("responds to Slack's challenge, and reads a slash command's form", async () => {
    const { post, inputs } = await withTrigger("application", { appService: "slack", webhookSecret: secret });
    const send = (body, headers) => post(body, { ...signers.slack(body, clock.now()), ...headers });
    expect(ok(await send('{"type":"url_verification","challenge":"abc"}'))).toEqual({ challenge: "abc" });
    ok(await send("command=%2Fdeploy&text=a+b", { "content-type": "application/x-www-form-urlencoded" }));
    expect(await inputs()).toEqual([
      { service: "slack", event: "/deploy", payload: { command: "/deploy", text: "a b" } },
    ]);
  });
});
