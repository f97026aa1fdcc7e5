import { expect, test } from "vitest";
import { createRandom } from "../../bench/random.ts";
import { derivedId } from "../../shared/util/ids.ts";
import { useShoal } from "../support/api.ts";
import { connect, graph } from "../support/mcp.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const SEEDS = Array.from({ length: 6 }, (_, seed) => seed + 1);

/** A random graph of nested loops and calls. Each call's output depends on its place and on all that it reads. */
function randomWorkflow(random, url) {
  const run = `async (body) => (await pf.mcp.callTool('http', 'http_request', { url: '${url}', method: 'POST', body, failOnError: true })).body`;
  const nodes = {};
  const edges = [];
  let count = 0;
  function addScope(loops) {
    const ids = [];
    const rounds = loops.map(({ id, type }) => [`@${id}.index`, type === "while" ? `@${id}.item` : null]);
    for (let left = loops.length === 0 ? 4 : 2; left > 0; left--) {
      const id = `node_${count++}`;
      const source = ids.findLast(() => random.chance(0.8));
      const continueOnError = random.chance(0.4);
      if (loops.length < 2 && random.chance(0.35)) {
        const kind = random.chance(0.3)
          ? { type: "while", expression: "@index < 2" }
          : { type: "loop", count: 2, concurrency: random.chance(0.5) ? 1 : 2 };
        nodes[id] = { ...kind, continueOnError, body: addScope([...loops, { id, ...kind }]) };
      } else {
        const reads = (source ?? (loops.length > 0 && ids.at(-1))) || "start";
        nodes[id] = { type: "mcp-tool", run, continueOnError, parameters: { id, rounds, read: `@${reads}` } };
      }
      if (source || loops.length === 0) edges.push(`${source ?? "start"}>${id}`);
      ids.push(id);
    }
    return ids;
  }
  for (const id of addScope([]).filter(() => random.chance(0.3))) {
    nodes[`${id}_alert`] = { run: "() => 'alerted'" };
    edges.push(`${id}:error>${id}_alert`);
  }
  return graph(nodes, edges.join(" "));
}

test.each(SEEDS)(
  "a resumed run ends like one that never failed, and repeats no call that succeeded (seed %i)",
  async (seed) => {
    const random = createRandom(seed);
    let failureRate = 0;
    let succeeded = [];
    const { url } = await startReceiver((response, { text }) => {
      if (random.chance(failureRate)) return response.writeHead(500).end();
      succeeded.push(text);
      response.end(`#${derivedId(text)}`);
    });
    const workflow = await (await connect(shoal.stack)).workflow(randomWorkflow(random, url));
    const outcomeOf = ({ status, handledErrors, nodes }) => ({
      status,
      handledErrors,
      nodes: Object.entries(nodes).map(([id, { status, output, rounds }]) => [id, status, rounds ?? output]),
    });
    const expected = outcomeOf(await workflow.run());
    const expectedCalls = succeeded;
    expect(expected.status).toBe("COMPLETE");

    succeeded = [];
    failureRate = 0.4;
    let run = await workflow.run();
    for (failureRate of [0.2, 0])
      if (run.error || run.handledErrors)
        run = await workflow.on("resume", { runId: run.runId, retryHandled: true });
    expect(outcomeOf(run)).toEqual(expected);
    expect(succeeded.filter((call) => expectedCalls.includes(call)).sort()).toEqual(expectedCalls.sort());
  },
);
