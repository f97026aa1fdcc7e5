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

test("a file is checked, keeps its bytes, and is part of what makes a submission a repeat", async () => {
  const inputSchema = { scan: { type: "file", required: true, accept: [".PNG"] } };
  const { url, runs, inputs } = await formFor("() => pf.files.readFile('a.png', { encoding: 'base64' })", {
    inputSchema,
  });
  async function submit(...file) {
    const body = new FormData();
    body.set("_submission", "s");
    body.set("scan", file.length > 0 ? new File([new Uint8Array(file[1])], file[0]) : "a.png");
    return (await fetch(url, { method: "POST", body })).text();
  }
  expect(await submit()).toContain("Choose a file<");
  expect(await submit("a.exe", [1])).toContain("ends in .png");
  expect(await submit("a.png", [])).toContain("This file is empty");
  expect(await submit("a.png", 4.2 * 2 ** 20)).toContain("up to 4 MB");
  expect(await runs()).toEqual([]);
  for (const _ of [1, 2]) expect(await submit("C:\\scans\\a.png", [255, 0])).toContain(">/wA=<");
  expect(await submit("a.png", [255, 1])).toContain(">/wE=<");
  const scan = { filename: "a.png", contentType: "application/octet-stream", bytes: 2 };
  expect(await inputs()).toEqual([{ scan }, { scan }]);
});
