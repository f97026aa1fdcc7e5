/** Times Shoal against the fastest string matchers on PyPI, on the same names and the same number of threads. */

import { join } from "node:path";
import { runMatchCommand } from "./commands.ts";
import { execFileAsync, type Measurement, type Scenario, timed } from "./harness.ts";
import { pythonWith } from "./python-packages.ts";

const PACKAGES = ["string_grouper==0.8.0", "rapidfuzz==4.0.1"];
const SCRIPT = join(import.meta.dirname, "string-peers.py");
const THRESHOLD = "0.85";

/** Each peer is compared with the scorer that is most like its own. `setup` is its name in the script. */
const peers = [
  { setup: "string_grouper", name: "string_grouper", scorer: "trigram" },
  { setup: "cdist", name: "RapidFuzz `cdist`", scorer: "levenshtein" },
  { setup: "cdist-by-length", name: "RapidFuzz `cdist`, with a length filter", scorer: "levenshtein" },
];

export const stringPeers: Scenario = async (bench) => {
  const python = await pythonWith(PACKAGES, bench.python);
  const file = bench.namesFile(100_000);
  const results: Measurement[] = [];
  for (const { setup, name, scorer } of peers) {
    const peer = await timed(() => execFileAsync(python, [SCRIPT, setup, file, THRESHOLD]));
    const flags = `--json --threshold ${THRESHOLD} --scorer ${scorer}`;
    const { seconds, note } = await runMatchCommand(bench, ["dedupe", file], flags);
    results.push({
      what: `100,000 at ${THRESHOLD}, \`${scorer}\``,
      seconds,
      baseline: name,
      baselineSeconds: peer.seconds,
      note: `${note}; the baseline finds ${Number(peer.value.stdout).toLocaleString("en")}`,
    });
  }
  return results;
};
