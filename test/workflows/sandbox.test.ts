import { describe, expect, onTestFinished, test, vi } from "vitest";
import { IndexCache } from "../../shared/item-index/index-cache.ts";
import { FOOTER } from "../../shared/workflows/code/module-format.ts";
import { ok, useShoal } from "../support/api.ts";
import { chain, connect } from "../support/mcp.ts";

const shoal = useShoal();
const build = async ({ stack }, code) => (await connect(stack)).workflow(code);

async function expectOnlyItsRunToFail(host, run, message) {
  const [bad, good] = [
    await build(host, chain({ a: { run } })),
    await build(host, chain({ a: { run: "() => 1" } })),
  ];
  const failing = bad.run();
  ok(await host.api.get("/health"));
  expect((await good.run()).status).toBe("COMPLETE");
  expect(await failing).toMatchObject({
    status: "FAILED",
    error: { node: "a", message: expect.stringContaining(message) },
  });
  expect((await good.run()).status).toBe("COMPLETE");
}

test.each([
  [
    "runaway allocation",
    "() => { const all = []; for (;;) all.push(new Array(1e5).fill(1)); }",
    "out of memory",
  ],
  [
    "runaway small allocation",
    "() => { for (let list = null; ; ) list = { list, more: [1, 2, 3, 4, 5, 6, 7, 8] }; }",
    "out of memory",
  ],
  ["deep recursion", "function down() { return down() + 1; }", "nested too deeply"],
  ["recursion within a built-in", "() => JSON.parse('['.repeat(1e6))", "nested too deeply"],
  ["a promise that never settles", "() => new Promise(() => {})", "never settles"],
  ["a huge output", "() => 'x'.repeat(5 * 2 ** 20)", "the limit is 4 MB"],
  [
    "a deep output",
    "() => { let value = 1; for (let n = 0; n < 200; n++) value = [value]; return value; }",
    "nested too deeply",
  ],
  ["a flood of calls", "() => { for (;;) pf.files.readFile('stdout.txt'); }", "1000 calls"],
  ["writing a typed array", "() => pf.files.writeFile('a', new Uint8Array(1))", "base64"],
  ["a thrown object", "() => { throw { why: 1 }; }", '{"why":1}'],
])("%s fails only its own run, and the server keeps working", (_what, run, message) =>
  expectOnlyItsRunToFail(shoal, run, message),
);

describe("with a memory quota", () => {
  const small = useShoal({ env: { SHOAL_MEMORY_QUOTA_MB: "512" } });

  test("a node and its sub-workflow share one memory limit, and give their memory back", async () => {
    const allocate = "const kept = new Uint8Array(80e6);";
    const child = await build(small, chain({ a: { run: `() => { ${allocate} return kept.length; }` } }));
    const invoke = `await pf.mcp.callTool('workflows', 'workflow_invoke', { automationId: '${child.automationId}' });`;
    const run = `async () => { ${allocate} ${invoke} return kept.length; }`;
    const parent = await build(small, chain({ a: { type: "mcp-tool", toolName: "workflow_invoke", run } }));
    expect((await parent.run()).error.message).toContain("may use 146 MB together");
    for (const _ of [1, 2]) expect((await child.run()).nodes.a.output).toBe(80e6);
  });

  test("a collection that the function holds for search leaves less for its nodes", async () => {
    const large = await build(small, chain({ a: { run: "() => new Uint8Array(118e6).length" } }));
    expect((await large.run()).status).toBe("COMPLETE");
    const usedFraction = vi.spyOn(IndexCache.prototype, "usedFraction", "get").mockReturnValue(1);
    onTestFinished(() => usedFraction.mockRestore());
    expect((await large.run()).error.message).toContain("may use 102 MB together");
  });
});

describe("with a time limit of 1 s", () => {
  const limited = useShoal({ env: { SHOAL_NODE_CPU_SECONDS: "1" } });

  test.each([
    ["an endless loop", "() => { for (;;); }", "time limit of 1 s"],
    [
      "an endless loop that catches and awaits",
      "async () => { for (;;) try { await null; } catch {} }",
      "time limit",
    ],
    ["a slow built-in", "() => /(a+)+b/.test('a'.repeat(99))", "time limit"],
  ])("%s fails only its own run, and the server keeps working", (_what, run, message) =>
    expectOnlyItsRunToFail(limited, run, message),
  );

  test("the top level and expressions have the same limits", async () => {
    const workflow = await build(
      limited,
      chain({ a: { type: "loop", count: "(() => { for (;;); })()", body: ["b"] }, b: { run: "() => 1" } }),
    );
    const [saveError, run] = await Promise.all([
      workflow.errorFrom("update", { code: chain().replace(FOOTER, `for (;;);\n${FOOTER}`) }),
      workflow.run(),
    ]);
    expect([saveError.message, run.error.message]).toEqual(
      Array(2).fill(expect.stringContaining("time limit")),
    );
  });
});

test("code cannot access the host, or anything that another node left behind", async () => {
  const look = `async () => {
    const realms = [globalThis, pf.log.info.constructor('return globalThis')()];
    const names = ['process', 'require', 'fetch', 'Buffer', 'WebAssembly', 'std', 'os', 'left'];
    const imports = await Promise.allSettled(['node:fs', 'os', 'std'].map((name) => import(name)));
    return [realms.flatMap((realm) => names.filter((name) => name in realm)), imports.map(({ status }) => status), ({}).left ?? null];
  }`;
  const workflow = await build(
    shoal,
    chain({ a: { run: "() => { globalThis.left = Object.prototype.left = 1; }" }, b: { run: look } }),
  );
  expect((await workflow.run()).nodes.b.output).toEqual([[], Array(3).fill("rejected"), null]);
});

test("a flood of log lines is truncated, and a file that was not awaited is still written", async () => {
  const workflow = await build(
    shoal,
    chain({
      a: {
        run: "() => { for (let n = 0; n < 1e4; n++) console.log(n); pf.files.writeFile('a.txt', 'x\\0é'); }",
      },
    }),
  );
  await workflow.run();
  expect(await workflow.file("stdout.txt")).toMatch(/^(.*\n){100,400}.*log is full\)\n$/);
  expect(await workflow.file("a.txt")).toBe("x\0é");
});

test("a Map or a Set keeps its content in an output and in a call, and a promise is reported", async () => {
  const run = `async () => {
    await pf.files.writeFile('ids.json', new Set([1, 2]));
    return { totals: new Map([['a', new Set([1])]]), pairs: new Map([[{ id: 1 }, 2]]), empty: {}, late: Promise.resolve(1) };
  }`;
  const workflow = await build(shoal, chain({ a: { run } }));
  expect((await workflow.run()).nodes.a.output).toEqual({
    totals: { a: [1] },
    pairs: [[{ id: 1 }, 2]],
    empty: {},
    late: {},
  });
  expect(await workflow.file("ids.json")).toEqual([1, 2]);
  expect(await workflow.file("stdout.txt")).toContain('The value at "late" is a promise');
});

test.each([
  ["fetch('/')", "'fetch' is not defined. Call the tool http_request"],
  ["Buffer.from('a')", "'Buffer' is not defined. Use pf.base64"],
])("the error of %s says what to use instead", async (code, message) => {
  const workflow = await build(shoal, chain({ a: { run: `() => ${code}` } }));
  expect((await workflow.run()).error.message).toContain(message);
});
