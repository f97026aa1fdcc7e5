import { expect, test } from "vitest";
import { useShoal } from "../../support/api.ts";
import { chain, connect } from "../../support/mcp.ts";

const shoal = useShoal();

async function formFor(run, settings) {
  const workflow = await (await connect(shoal.stack)).workflow(chain({ a: { run } }));
  const trigger = await workflow.trigger("interface", {
    inputSchema: { n: { type: "integer" } },
    ...settings,
  });
  return {
    ...workflow,
    ...trigger,
    submit: (fields) => fetch(trigger.url, { method: "POST", body: new URLSearchParams(fields) }),
  };
}

test("a form and its results need their exact links, and a failed run's error is not shown", async () => {
  const { url, submit, on, id } = await formFor("() => { throw new Error('the inner cause'); }");
  const result = await submit({ n: 1 });
  expect(await result.text()).toMatch(/^(?!.*inner cause).*That did not work/s);
  for (const link of [url, result.url]) expect((await fetch(`${link.slice(0, -1)}x`)).status).toBe(404);
  await on("trigger_interface", { action: "disable", id });
  expect(await (await fetch(url)).text()).toContain("This form is closed");
});

test("a double click starts one run, and submissions are rate-limited", async () => {
  const { submit, inputs } = await formFor("() => 1", { maxPerMinute: 3 });
  shoal.clock.freeze();
  const statuses = [];
  for (const n of [1, 1, 2, 3])
    statuses.push((await submit({ _submission: "s", n, extra: "dropped" })).status);
  expect(statuses).toEqual([200, 200, 200, 429]);
  expect(await inputs()).toEqual([{ n: 1 }, { n: 2 }]);
});

test("a submitted value is converted to its field's type, or rejected", async () => {
  const inputSchema = {
    n: { type: "integer", options: ["1 ", "2"] },
    ok: { type: "boolean" },
    big: { type: "number" },
    day: { type: "date" },
  };
  const { submit, inputs } = await formFor("() => 1", { inputSchema });
  for (const bad of [{ n: 3 }, { big: "12345678901234567891" }, { day: "2030-02-31" }])
    expect((await submit(bad)).status).toBe(400);
  await submit({ n: 1, ok: "no" });
  expect(await inputs()).toEqual([{ n: 1, ok: false }]);
});
