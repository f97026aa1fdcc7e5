import { describe, expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { matchJobsOn } from "../support/match-jobs.ts";
import { chain, connect } from "../support/mcp.ts";

const shoal = useShoal();
/** As Excel saves it in much of Europe: Windows-1252, with semicolons. */
const people = Buffer.from(
  "id;name;email\r\n007;Zoë Müller;zoe@example.com\r\n008;Wei Zhang;wei@example.org\r\n009;Zoë Müller;zoe@example.com\r\n",
  "latin1",
);

/** Runs a node in a run that has the file people.csv, and returns the node's report. */
async function withFile(node, content = people) {
  const write = `() => pf.files.writeFile('people.csv', '${content.toString("base64")}', { encoding: 'base64' })`;
  const workflow = await (await connect(shoal.stack)).workflow(chain({ write: { run: write }, node }));
  return (await workflow.run()).nodes.node;
}
const tool = (toolName, parameters) => ({ type: "mcp-tool", toolName, parameters });

test("readRows reads a file as records, in any encoding", async () => {
  const { output } = await withFile({ run: "() => pf.files.readRows('people.csv')" });
  expect(output).toHaveLength(3);
  expect(output[0]).toEqual({ id: "007", name: "Zoë Müller", email: "zoe@example.com" });
});

describe("the match tools", () => {
  const source = { file: "people.csv", columns: ["name", "email"] };

  test.each([undefined, "records"])(
    "give the same result directly as in a job, with the scorer %s",
    async (scorer) => {
      const request = { source, config: { scorer, output_format: "index_pairs" } };
      const direct = (await withFile(tool("match_dedupe", request))).output;
      expect(direct.response_data).toEqual([[0, 2, expect.any(Number)]]);
      expect(direct.notes.join()).toMatch(/people.csv: .*1252/);
      const { jobId } = (await withFile(tool("match_dedupe", { ...request, async: true }))).output;
      expect(await matchJobsOn(shoal).result(jobId)).toEqual(direct.response_data);
    },
  );

  test("match a file's rows as records if the format is only for records", async () => {
    const request = { source, config: { output_format: "merged_records" } };
    expect((await withFile(tool("match_dedupe", request))).output.response_data).toMatchObject([
      { record: { name: "Zoë Müller" }, indices: [0, 2] },
      { record: { name: "Wei Zhang" }, indices: [1] },
    ]);
  });

  test("reconcile a list with a file", async () => {
    const request = {
      data_a: ["Wei Zhang"],
      source_b: { ...source, columns: ["name"] },
      config: { output_format: "index_pairs" },
    };
    expect((await withFile(tool("match_reconcile", request))).output.response_data).toEqual([[0, 1, 1]]);
  });

  test("name a missing file, and refuse a file outside a workflow", async () => {
    const { error } = await withFile(tool("match_dedupe", { source: { file: "peple.csv" } }));
    expect(error).toContain("The nearest is people.csv");
    const mcp = await connect(shoal.stack);
    expect((await mcp.errorFrom("match_dedupe", { source })).message).toContain("only in a workflow");
  });
});

describe("an import", () => {
  test("stores each row of a file once, however often it is repeated", async () => {
    const collection = await shoal.api.newCollection();
    const node = tool("datastore_import", { collectionId: collection.id, key: "k", file: "people.csv" });
    expect((await withFile(node)).output).toMatchObject({ created: 3, existing: 0 });
    expect((await withFile(node)).output).toMatchObject({ created: 0, existing: 3 });
    expect((await withFile(node, Buffer.from("id,name\n010,Ada"))).output).toMatchObject({ created: 1 });
    expect((await collection.page({ key: "k" })).items).toHaveLength(4);
  });

  test("replaces items only with upsert, and stores nothing if a row is invalid", async () => {
    const collection = await shoal.api.newCollection();
    const { call, errorFrom } = await connect(shoal.stack);
    const input = (rows, more) => ({
      collectionId: collection.id,
      key: "k",
      sortColumn: "id",
      rows,
      ...more,
    });
    await call(
      "datastore_import",
      input([
        { id: "a", n: 1 },
        { id: "b", n: 1 },
      ]),
    );
    expect(await call("datastore_import", input([{ id: "a", n: 2 }]))).toMatchObject({ existing: 1 });
    expect(await call("datastore_import", input([{ id: "b", n: 3 }], { upsert: true }))).toMatchObject({
      updated: 1,
    });
    for (const [wrong, message] of [
      [input([{ id: "c" }, { id: "" }]), "record 2 has no text for its sortField"],
      [input([{ id: "c" }], { upsert: true, sortColumn: undefined }), "upsert needs sortColumn"],
      [input([{ id: "c" }], { key: undefined }), "key is required"],
    ])
      expect((await errorFrom("datastore_import", wrong)).message).toContain(message);
    const { items } = await collection.page({ key: "k" });
    expect(Object.fromEntries(items.map(({ sortField, content }) => [sortField, content.n]))).toEqual({
      a: 1,
      b: 3,
    });
  });
});
