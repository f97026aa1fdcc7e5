import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { afterAll, expect, test } from "vitest";
import { writeNotices } from "../build/notices.ts";

const cwd = mkdtempSync(join(tmpdir(), "shoal-user-"));
mkdirSync(join(cwd, "node_modules"));
symlinkSync(resolve("."), join(cwd, "node_modules/shoal"));
afterAll(() => rmSync(cwd, { recursive: true }));

function run(file, source, ...command) {
  writeFileSync(join(cwd, file), source);
  const { status, stdout, stderr } = spawnSync(process.execPath, [...command, file], {
    cwd,
    encoding: "utf8",
  });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

function typeCheck(source) {
  const flags = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2022"];
  return run("use.mts", source, resolve("node_modules/typescript/bin/tsc"), ...flags);
}

test("the library matches, rejects a bad option with a helpful message, and loads no AWS or record code for strings", () => {
  const output = run(
    "use.mjs",
    `import { registerHooks } from "node:module";
    let code = "";
    registerHooks({
      load(url, context, next) {
        const loaded = next(url, context);
        code += url + loaded.source;
        return loaded;
      },
    });
    const { dedupe, ShoalError } = await import("shoal");
    const pairs = await dedupe(["Microsoft", "Micsrosoft"]);
    const error = await dedupe([], { similarity_threshold: 85 }).catch((error) => error instanceof ShoalError && error.message);
    console.log(JSON.stringify({ pairs, error, loaded: ["similarity_threshold", "@aws-", "function matchRecords"].map((text) => code.includes(text)) }));`,
  );
  expect(JSON.parse(output)).toEqual({
    pairs: [[0, 1, 0.9]],
    error: expect.stringContaining("0.85"),
    loaded: [true, false, false],
  });
});

test("the library's result types follow the output format", () => {
  const source = `import { createClient, dedupe, reconcile, similaritySearch } from "shoal";
    export const pairs: [number, number, number][] = await dedupe(["a"]);
    export const kept: number[] = await dedupe(["a"], { output_format: "deduped_indices" });
    export const matched: boolean | undefined = (await reconcile(["a"], ["b"], { top_n: 2 }))[0]?.matched;
    export const distance: number | undefined = (await similaritySearch("a", ["b"])).results[0]?.distance;
    const client = createClient({ url: "", apiKey: "" });
    for await (const item of client.listItems({ collectionId: "c", metadata: { a: 1 } })) item.version.toFixed();
    export const { version }: { version: number } = await client.createItem({ collectionId: "c", key: "k", content: null });
    export const text: string = await client.searchItems({ collectionId: "c", q: "a", compiled: true });
    export const groups: number[] = await client.dedupe(["a"], { output_format: "membership_map" });
    export const runId: string = (await client.callTool("workflow_run", { automationId: "a" })).runId;
    client.work<{ n: number }>({ collectionId: "c", key: "q" }, (job) => job.content.n + 1);
    // @ts-expect-error
    client.getItem({ collectionId: "c" });
    // @ts-expect-error
    client.callTool("workflow_run", { automation: "a" });
    // @ts-expect-error
    export const wrong: string[] = await dedupe(["a"], { output_format: "membership_map" });
    // @ts-expect-error
    await dedupe(["a"], { scorer: "soundex" });`;
  expect(typeCheck(source)).toBe("");
});

test("records keep their type in the results of the library and the client", () => {
  const source = `import { createClient, dedupe, dedupeRecords, type Evidence, type FieldReport, reconcile } from "shoal";
    interface Person { name: string; address?: { city: string } }
    interface Firm { title: string }
    declare const people: Person[];
    declare const firms: readonly (Firm | null)[];
    export const pairs: [number, number, number][] = await dedupe(people);
    export const explained: [Person, Person, number, Evidence[]][] = await dedupe(people, { output_format: "string_pairs", explain: true });
    const { response_data, fields, model } = await dedupeRecords(people, { output_format: "merged_records", keep: "newest:at" });
    export const merged: Person[] = response_data.map(({ record }) => record);
    export const reports: FieldReport[] = fields;
    for (const row of await reconcile(people, firms, { model, explain: true, decisions: { same: [[0, 1]] } }))
      if (row.matched) row.text_a.name + row.text_b?.title + row.evidence.length;
    export const names: string[] = await dedupe(["a"], { scorer: "records", output_format: "deduped_strings" });
    const client = createClient({ url: "", apiKey: "" });
    export const kept: Person[] = await client.dedupe(people, { output_format: "deduped_strings" });
    export const groups: number[] = await client.dedupe({ uploadId: "u" }, { scorer: "records", output_format: "membership_map" });
    await client.request("dedupe", { data: [{ name: "a" }], config: { model, fields: { name: { type: "name" } } } });
    // Programs that match strings keep their types.
    export const config: Parameters<typeof dedupe>[1] = { scorer: "weighted", clustering: "connected" };
    export const texts: (string | null)[] = await dedupe(JSON.parse("[]"), { output_format: "deduped_strings" });
    // @ts-expect-error
    await dedupe(people, { scorer: "weighted" });
    // @ts-expect-error
    await dedupe(people, { one_to_one: true });
    // @ts-expect-error
    await dedupe(people, { fields: { name: { type: "nom" } } });
    // @ts-expect-error
    (await dedupe(people, { output_format: "row_annotations" }))[0]?.evidence;`;
  expect(typeCheck(source)).toBe("");
});

const clientPreamble = `import { type ChangeEvent, type Client, createClient, type Item, type Job, type Output, type Paged, verifyWebhook, type WorkOptions } from "shoal/client";
  const client = createClient({ url: "", apiKey: "" });
  const keys = { collectionId: "c", key: "k" };
  const ids = { collectionId: "c", itemId: "i" };
  const lease = { ...ids, leaseToken: "t" };`;

test("a caller can name the type of an item's content, and wrong content is a type error", () => {
  const source = `${clientPreamble}
    interface Customer { name: string; address: { city: string; street: string }; tags: string[]; phone?: string }
    declare const content: Customer;
    export const items: Item<Customer>[] = [
      await client.createItem<Customer>({ ...keys, content }),
      await client.getItem<Customer>(ids),
      await client.replaceItem<Customer>({ ...ids, content }),
      await client.patchItem<Customer>({ ...ids, content: { address: { city: "York" }, phone: null } }),
      await client.patchItemByKeys<Customer>({ ...keys, sortField: "1", metadata: { seen: true } }),
      await client.enqueueJob<Customer>({ ...keys, content }),
      await client.completeJob<Customer>(lease),
      ...(await client.queryItems<Customer>(keys)).items,
    ];
    export const names: string[] = items.map((item) => item.content.name);
    export const untyped: Item[] = items;
    await client.createItems<Customer>({ collectionId: "c", items: [{ key: "k", content }] });
    export const pages: Paged<Item<Customer>> = client.listItems<Customer>(keys);
    for await (const item of client.listItems<Customer>(keys)) item.content.address.city.trim();
    export const jobs: Job<Customer>[] = (await client.claimJobs<Customer>({ ...keys, workerId: "w" })).jobs;
    client.work<Customer>(keys, (job) => job.content.name, { onError: (_error, job) => job?.content.name });
    const change = verifyWebhook<ChangeEvent<Customer>>("", "", {});
    export const name: string | undefined = change.newDataset?.content.name;
    export const newName: string | null | undefined = change.dataChanged.content?.name;
    export const expired: boolean | undefined = change.expired;
    const light = await client.listItems<Customer>({ ...keys, format: "light" });
    ${[
      `client.createItem<Customer>({ ...keys, content: { name: "a" } })`,
      `client.createItems<Customer>({ collectionId: "c", items: [{ key: "k", content: 1 }] })`,
      `client.replaceItem<Customer>({ ...ids, content: { ...content, name: 1 } })`,
      `client.enqueueJob<Customer>({ ...keys, content: "a" })`,
      `client.patchItem<Customer>({ ...ids, content: { address: { town: "York" } } })`,
      `client.patchItem<Customer>({ ...ids, content: { name: null } })`,
      `client.patchItem<Customer>({ ...ids, content: { tags: [1] } })`,
      `(await client.getItem<Customer>(ids)).content.age`,
      `light.items[0].content.name`,
      `jobs[0].content.age`,
      `client.work<Customer>(keys, (job) => job.content.age)`,
      `change.oldDataset?.content.age`,
      `change.dataChanged.content?.age`,
    ]
      .map((mistake) => `// @ts-expect-error\n${mistake};`)
      .join("\n")}`;
  expect(typeCheck(source)).toBe("");
});

test("content is unknown when the caller names no type", () => {
  const source = `${clientPreamble}
    const item = await client.createItem({ ...keys, content: { total: 40 } });
    // @ts-expect-error
    item.content.total;
    item.content = "anything";
    await client.patchItem({ ...ids, content: item.content });
    await client.createItems({ collectionId: "c", items: [{ key: "k", content: 1 }, { key: "k", content: "a" }] });
    const { content, ...withoutContent } = item;
    export const light: Item = withoutContent;
    export const output: Output<"getItem"> = light;
    export interface Tagged extends Item { tag: string }
    export const fetched: Item[] = await Promise.all([ids].map((input) => client.getItem(input)));
    export const input: Parameters<Client["getItem"]>[0] = ids;
    export const result: Awaited<ReturnType<Client["getItem"]>> = light;
    export const testDouble: Pick<Client, "getItem"> = { getItem: async ({ itemId }) => ({ ...light, itemId }) };
    const options: WorkOptions = { onError(_error, job?: Job) {} };
    client.work(keys, (job: Job<{ n: number }>) => job.content.n, options);
    export const change: ChangeEvent = verifyWebhook("", "", {});
    change.dataChanged.content = item.content;
    export const { custom } = verifyWebhook<{ custom: string }>("", "", {});`;
  expect(typeCheck(source)).toBe("");
});

test("the client can be bundled for a browser, and runs without Node's globals", async () => {
  const { outputFiles } = await build({
    stdin: { contents: 'export * from "shoal/client";', resolveDir: cwd },
    bundle: true,
    platform: "browser",
    globalName: "shoal",
    write: false,
  });
  const fetch = async (url) => Response.json({ url });
  const browser = { fetch, URL, URLSearchParams, AbortSignal, TextEncoder, TextDecoder };
  const { createClient } = runInNewContext(`${outputFiles[0].text}; shoal`, browser);
  const client = createClient({ url: "https://shoal.test", apiKey: "k" });
  expect(await client.getMatchJob({ jobId: "j" })).toEqual({ url: "https://shoal.test/match-jobs/j" });
});

function noticesOf(manifest, files = {}) {
  const folder = mkdtempSync(join(cwd, "package-"));
  writeFileSync(join(folder, "package.json"), JSON.stringify({ name: "a", version: "1.0.0", ...manifest }));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  writeNotices([folder], cwd);
  return readFileSync(join(cwd, "THIRD-PARTY-NOTICES.txt"), "utf8");
}

test("a package's notice is its own licence files, or else the standard text of its licence", () => {
  expect(noticesOf({ license: "MIT" }, { "LICENSE.md": "Terms", NOTICE: "Credits" })).toContain(
    "a@1.0.0\n\nTerms\n\nCredits",
  );
  expect(noticesOf({ license: "MIT", author: "Ada" })).toMatch(/Ada.*Permission is hereby granted/s);
});

test.each([undefined, "UNLICENSED"])(
  "the build fails on a bundled package whose licence is %s",
  (license) => {
    expect(() => noticesOf({ license })).toThrow("a@1.0.0 is bundled, but it has no licence file");
  },
);
