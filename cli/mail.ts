import { call } from "../shared/client/connection.ts";
import { ShoalError } from "../shared/util/errors.ts";
import type { MailOutcome } from "../shared/workflows/triggers/email.ts";
import { connectionFromEnvironment } from "./connection.ts";
import { WORK_FAILED } from "./exit-codes.ts";
import { readBytes } from "./match/input.ts";

export async function submitMail(
  path: string,
  { to, fail }: { to?: string[]; fail?: string },
): Promise<void> {
  const query = new URLSearchParams({ ...(to && { to: to.join() }), ...(fail && { fail }) });
  const { outcomes } = await call<{ outcomes: MailOutcome[] }>(
    connectionFromEnvironment(),
    `/local/mail?${query}`,
    { method: "POST", body: await readBytes(path) },
  ).catch((error) => {
    throw error.code === "not_found"
      ? new ShoalError(
          "not_found",
          "this command works only with a local server. On AWS, send the email to the trigger's address",
        )
      : error;
  });
  for (const outcome of outcomes) {
    console.log(
      `${outcome.recipient}: ${"runId" in outcome ? `run ${outcome.runId}` : `no run. ${outcome.refused}`}`,
    );
  }
  if (!outcomes.some((outcome) => "runId" in outcome)) process.exitCode = WORK_FAILED;
}
