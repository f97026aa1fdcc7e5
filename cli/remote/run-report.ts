/** Waits for a workflow's run, and shows its result. */

import { setTimeout as sleep } from "node:timers/promises";
import type { Api, Client } from "../../shared/client/index.ts";
import { ShoalError } from "../../shared/util/errors.ts";
import { WORK_FAILED } from "../exit-codes.ts";
import type { CommandResult } from "./print.ts";

type RunReport = Api["tools"]["workflow_run"]["output"];

/** A wait node may take days, so its links are printed while the command waits. */
export async function untilEnded(
  client: Client,
  automationId: string,
  started: RunReport,
): Promise<RunReport> {
  const { runId } = started;
  const printed = new Set<string>();
  let report = started;
  while (!report.endedAt) {
    for (const { url } of Object.values(report.nodes).flatMap(({ waiting = [] }) => waiting)) {
      if (!printed.has(url)) console.error(`Waiting for an answer at ${url}`);
      printed.add(url);
    }
    await sleep(1000);
    report = await client
      .callTool("workflow_run_status", { automationId, runId, maxWaitMs: 25_000 })
      .catch((error) => {
        throw new ShoalError(
          error.code,
          `${error.message}. The run ${runId} was started, and may still complete`,
        );
      });
  }
  return report;
}

export function formatRun(report: RunReport, json: boolean | undefined): CommandResult {
  if (report.error || report.status === "CANCELLED") process.exitCode = WORK_FAILED;
  if (json) return { value: report };
  console.error(
    `Run ${report.runId} is ${report.status}${report.error && !report.error.node ? `: ${report.error.message}` : ""}`,
  );
  for (const [node, { rounds = 0, failedRounds = 0 }] of Object.entries(report.nodes)) {
    if (failedRounds > 1)
      console.error(`${node} failed in ${failedRounds} rounds. Only its first error is shown.`);
    else if (failedRounds === 0 && rounds > 1)
      console.error(`${node} ran in ${rounds} rounds. Only its last output is shown.`);
  }
  const nodes = Object.entries(report.nodes).map(
    ([node, { status, error, output, outputFile, waiting }]) => ({
      node,
      status,
      result: error ?? waiting?.[0]?.url ?? outputFile ?? output,
    }),
  );
  return { value: nodes, columns: ["node", "status", "result"] };
}
