import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { installExample, setConstants } from "../support/examples.ts";
import { readSentEmail } from "../support/outbox.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();

/** An API that needs a token, gives two orders on each page, and answers every other call with a 429. */
async function install(orders, token = "shop-token") {
  const api = await startReceiver((response, { path, headers }) => {
    if (headers.authorization !== "Bearer shop-token") return response.writeHead(401).end("Bad token");
    if (api.calls.length % 2) return response.writeHead(429, { "retry-after": "1" }).end();
    const { from, to, cursor = 0 } = Object.fromEntries(new URL(path, api.url).searchParams);
    const wanted = orders.filter(({ createdAt }) => createdAt >= from && createdAt < to);
    const end = Number(cursor) + 2;
    const page = { orders: wanted.slice(cursor, end), nextCursor: end < wanted.length ? String(end) : null };
    return response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(page));
  });
  const example = await installExample(shoal.stack, "daily-report");
  await example.mcp.call("secrets_set", { name: "shop", value: token, hosts: ["127.0.0.1"] });
  await setConstants(example, { API_URL: api.url });
  return { ...example, api };
}

test("daily-report emails the orders of one Berlin day, although the clocks change on it", async () => {
  const { trigger, runs, api } = await install([
    { id: "A-0", customer: "Too early", createdAt: "2026-03-28T22:59:00Z", cents: 1 },
    { id: "A-1", customer: "Müller; Söhne", createdAt: "2026-03-28T23:00:00Z", cents: 123_450 },
    { id: "A-2", customer: "=1+1", createdAt: "2026-03-29T01:30:00Z", cents: 5 },
    { id: "A-3", customer: "Ada", createdAt: "2026-03-29T21:59:00Z", cents: -1000 },
    { id: "A-4", customer: "Too late", createdAt: "2026-03-29T22:00:00Z", cents: 1 },
  ]);
  await trigger("schedule", { cron: "0 7 * * *", tz: "Europe/Berlin", inputs: { day: "2026-03-29" } });
  await shoal.runSchedulerAfter(25 * 3_600_000);

  expect(await runs()).toMatchObject([{ status: "COMPLETE", startedBy: "schedule" }]);
  expect(api.calls).toHaveLength(6);
  const { recipients, subject, text, attachments } = await readSentEmail(shoal.stack);
  expect([recipients, subject]).toEqual([["sales@example.com"], "Orders of 29.03.2026"]);
  expect(text).toContain("Total: 1.224,55\u00a0€");
  expect(attachments).toMatchObject([{ filename: "orders-2026-03-29.csv", mimeType: "text/csv" }]);
  expect(Buffer.from(attachments[0].content).toString().split("\r\n")).toEqual([
    "\ufeffOrder;Customer;Time;Amount",
    'A-1;"Müller; Söhne";"29.03.2026, 00:00";"1.234,50\u00a0€"',
    `A-2;'=1+1;"29.03.2026, 03:30";"0,05\u00a0€"`,
    'A-3;Ada;"29.03.2026, 23:59";"-10,00\u00a0€"',
    "",
  ]);
});

test("daily-report reports on yesterday by default, even if it had no orders", async () => {
  const { run } = await install([]);
  const today = () => Date.parse(new Date().toLocaleDateString("sv-SE", { timeZone: "Europe/Berlin" }));
  const before = today();
  const { nodes } = await run();
  expect([before, today()]).toContain(Date.parse(nodes.node_period.output.day) + 86_400_000);
  const { attachments } = await readSentEmail(shoal.stack, nodes.node_send.output.messageId);
  expect(Buffer.from(attachments[0].content).toString()).toBe("\ufeffOrder;Customer;Time;Amount\r\n");
});

test("daily-report fails, and sends no empty report, if the API rejects the token", async () => {
  const { error, nodes } = await (await install([], "expired-token")).run();
  expect(error.message).toContain("responded with 401: Bad token");
  expect(nodes.node_send.status).not.toBe("COMPLETE");
});
