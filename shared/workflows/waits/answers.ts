/** Finds the wait that a link stands for, and records its answer. */

import * as z from "zod";
import { isSameSecret } from "../../auth/same-secret.ts";
import type { Context } from "../../operation/context.ts";
import { changeIfPresent } from "../../storage/change-row.ts";
import { functions } from "../../topology.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { jsonValue, storedText } from "../../util/fields.ts";
import { isoTime, SECOND } from "../../util/time.ts";
import { showValue, validate } from "../../util/validate.ts";
import { RESUMED } from "../graph/declaration.ts";
import type { GraphNode } from "../graph/graph.ts";
import { answerKeyOf } from "../graph/plan.ts";
import { wakeRun } from "../runs/run-queue.ts";
import { findRun, isUnfinished, type RunRow, withTimer } from "../runs/run-row.ts";
import { readHistory, readStep, recordStep, type StepRow } from "../runs/steps.ts";
import { storeJson } from "../runs/stored-values.ts";
import { keyInWaitToken, waitTokenOf } from "../runs/wait-links.ts";
import { readVersion } from "../versions.ts";

export const MAX_COMMENT_LENGTH = 4000;
const MAX_ANSWER_BYTES = 256 * 1024;
/** By this time, a request that is recording an answer has either done so or been stopped. */
const RECHECK_DELAY = (functions.api.timeoutSeconds + 5) * SECOND;

const answerSchema = z.strictObject({
  choice: z.string().optional(),
  // A browser counts a line break as one character, and sends two. A character may also take several bytes.
  comment: storedText(4 * MAX_COMMENT_LENGTH).default(""),
  data: jsonValue.optional(),
});

export interface Wait {
  run: RunRow;
  node: GraphNode & { type: "wait" };
  key: string;
  /** Undefined until the run reaches the node. */
  begun: StepRow | undefined;
  answer: StepRow | undefined;
}

export async function findWait(
  context: Context,
  workflowId: string,
  runId: string,
  token: string,
): Promise<Wait> {
  const noSuchWait = new ShoalError(
    "not_found",
    "There is no page here. Check that the whole link was copied.",
  );
  const run = await findRun(context, workflowId, runId).catch((error) => {
    throw error.code === "not_found" ? noSuchWait : error;
  });
  const key = keyInWaitToken(token);
  const expected = waitTokenOf(run, key);
  if (!expected || !isSameSecret(token, expected)) throw noSuchWait;
  const { graph } = await readVersion(context, workflowId, run.codeKey);
  const node = graph.nodes.get(key.slice(key.lastIndexOf("/") + 1));
  if (node?.type !== "wait") throw noSuchWait;
  return { run, node, key, ...(await stepsOfWait(context, run, key)) };
}

async function stepsOfWait(
  context: Context,
  run: RunRow,
  key: string,
): Promise<Pick<Wait, "begun" | "answer">> {
  const [beginKey, answerKey] = [`${key}#begin`, answerKeyOf(key)];
  if (!run.resumes)
    return { begun: await readStep(context, run, beginKey), answer: await readStep(context, run, answerKey) };
  const { steps, setAside } = await readHistory(context, run);
  const begun = steps.get(beginKey);
  // An answer that a resume has set aside keeps the link closed, until the run asks again.
  return { begun, answer: steps.get(answerKey) ?? (begun ? undefined : setAside.get(answerKey)) };
}

/** If the wait cannot be answered, returns a sentence that tells a person why. */
export function whyClosed({ run, node, begun, answer }: Wait, now: number): string | undefined {
  if (answer && answer.handle !== "timeout")
    return node.choices
      ? `This has already been answered: ${answer.handle}.`
      : "This has already been answered.";
  if (answer || (begun?.wakeAt ?? Number.POSITIVE_INFINITY) <= now)
    return "The time to answer this has passed.";
  if (run.status === "CANCELLED") return "This request was cancelled.";
  return isUnfinished(run) ? undefined : "This request is no longer open.";
}

export async function answerWait(context: Context, wait: Wait, body: unknown): Promise<void> {
  const { table, clock } = context;
  const { node, key } = wait;
  const requireOpen = (latest: Partial<Wait>) => {
    const reason = whyClosed({ ...wait, ...latest }, clock());
    if (reason) throw new ShoalError("conflict", reason);
  };
  requireOpen({});
  const { choice, comment, data } = validate(answerSchema, body);
  if (node.choices ? !node.choices.includes(choice ?? "") : choice !== undefined) {
    const expected =
      node.choices?.map(showValue).join(" or ") ?? "left out, because this wait has no choices";
    throw invalid(`choice must be ${expected}`, "choice");
  }
  const json = JSON.stringify({ timedOut: false, choice, comment, data, answeredAt: isoTime(clock()) });
  if (Buffer.byteLength(json) > MAX_ANSWER_BYTES)
    throw new ShoalError("too_large", `The answer is larger than the limit of ${MAX_ANSWER_BYTES / 1024} KB`);
  const output = await storeJson(context, wait.run.sk, json);

  // The answer and the run are separate rows. If this request stops between them, the run must still wake up.
  const run = await changeIfPresent(table, wait.run, (current) => {
    requireOpen({ run: current });
    const recheckAt = clock() + RECHECK_DELAY;
    return withTimer(
      { ...current, recheckAt, wakeAt: current.wakeAt && Math.min(current.wakeAt, recheckAt) },
      clock(),
    );
  });
  if (!run) throw new ShoalError("not_found", "The run has expired");
  const step = { status: "COMPLETE", handle: choice ?? RESUMED, output, answerId: context.newId() } as const;
  const answer = await recordStep(context, run, answerKeyOf(key), node.id, step);
  if (answer.answerId !== step.answerId) requireOpen({ answer });
  await changeIfPresent(table, run, (current) =>
    withTimer({ ...current, answers: (current.answers ?? 0) + 1, wakeAt: undefined }, clock()),
  );
  await wakeRun(context, run, clock());
}
