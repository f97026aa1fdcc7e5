/**
 * Runs one queue message through the match worker in a new process, as a cold Lambda would. Sends the time
 * and peak memory to the parent process.
 */

import { once } from "node:events";
import { createHandler } from "../functions/match-worker/index.ts";
import { createContext } from "../shared/app/create-context.ts";
import {
  type MatchJobRow,
  type MatchStepMessage,
  matchJobRowKey,
  type StepWork,
} from "../shared/match-service/jobs/job-row.ts";
import { createServices } from "../shared/storage/services.ts";

export interface MatchStepReport {
  kind: StepWork["kind"] | "first chunk" | undefined;
  seconds: number;
  peakMb: number;
  result: unknown;
}

const [event] = await once(process, "message");
const services = createServices(process.env);
const { jobId, stepId }: MatchStepMessage = JSON.parse(event.Records[0].body);
const job = await createContext(services).table.get<MatchJobRow>(matchJobRowKey(jobId));
const work = job?.steps.find(({ id }) => id === stepId)?.work;

const started = performance.now();
const result = await createHandler(services)(event, {} as never);
const report: MatchStepReport = {
  kind: work?.kind === "chunk" && work.isScout ? "first chunk" : work?.kind,
  seconds: (performance.now() - started) / 1000,
  peakMb: process.resourceUsage().maxRSS / 1024,
  result,
};
process.send?.(report, () => process.exit());
