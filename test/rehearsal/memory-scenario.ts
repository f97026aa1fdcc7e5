/** Runs a scenario of the memory benchmark on a new deployment, and checks each function's peak. */

import { afterAll, expect, test } from "vitest";
import { createClient } from "../../shared/client/index.ts";
import { memoryLimits } from "../../shared/memory.ts";
import { synthesize } from "../cdk/synthesize.ts";
import { deploy } from "./deploy.ts";

const TIMEOUT = 3_600_000;
/** The rest is a margin, because a peak depends on when garbage is collected. */
const MAX_FRACTION_USED = 0.9;

const memoryQuotaMb = process.env.MEMORY_QUOTA_MB;
export const limits = memoryLimits(Number(memoryQuotaMb ?? Infinity));

const stack = synthesize(
  { memoryQuotaMb, mailDomain: "in.example.com", allowedTargets: "127.0.0.0/8" },
  { withAssets: true },
);
afterAll(stack.remove);
// The emulators share the functions' cores, so a function may take longer here than its timeout allows.
const template = structuredClone(stack.template.toJSON());
for (const { id } of stack.all("Lambda::Function")) template.Resources[id].Properties.Timeout = 900;

export const report = (line) => process.stdout.write(`${line}\n`);

/** Each scenario has new processes. As in Lambda, a queue's function handles one batch at a time. */
export function scenario(name, run) {
  test(name, { timeout: TIMEOUT }, async () => {
    const deployed = await deploy(template, stack.outdir, [], { concurrency: 1 });
    const client = createClient({ url: deployed.url, apiKey: deployed.adminKey, retries: 20 });
    await Promise.race([deployed.failure, run(client, deployed)]);
    const peaks = deployed.peakMemory();
    report(`${name}: ${peaks.map(({ label, peakMb }) => `${label} ${peakMb} MB`).join(", ")}`);
    expect(peaks.filter(({ peakMb, memoryMb }) => peakMb > MAX_FRACTION_USED * memoryMb)).toEqual([]);
  });
}
