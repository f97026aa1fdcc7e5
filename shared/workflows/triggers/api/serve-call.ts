import { REQUEST_TIME_BUDGET } from "../../../auth/caller.ts";
import { decodeBody } from "../../../http/request.ts";
import { jsonResponse } from "../../../http/response.ts";
import type { Context } from "../../../operation/context.ts";
import { invalid } from "../../../util/errors.ts";
import { jsonValue } from "../../../util/fields.ts";
import { parseJson } from "../../../util/json/parse.ts";
import type { Json } from "../../../util/json/value.ts";
import { validate } from "../../../util/validate.ts";
import { awaitRun, outputOf, summarizeRun } from "../../runs/report.ts";
import { isUnfinished } from "../../runs/run-row.ts";
import { fireTrigger, settingsOf, type TriggerRow } from "../trigger-row.ts";
import { replyOf } from "./reply.ts";
import { inputOfRequest } from "./request-input.ts";

/** Starts a run for a request that an api trigger has accepted. `hasKey` is whether it carries the trigger's key. */
export async function serveCall(
  context: Context,
  trigger: TriggerRow,
  request: Request,
  body: Buffer,
  hasKey: boolean,
): Promise<Response> {
  const { headers } = request;
  const { input, reply } = settingsOf<"api">(trigger);
  const requestId = headers.get("idempotency-key") || headers.get("webhook-id") || undefined;
  const started = await fireTrigger(context, trigger, {
    ...(input === "request" ? await inputOfRequest(request, body, hasKey) : { input: jsonOf(body) }),
    // Without the key, it is the workflow that checks the sender. A request that it rejects must not use up the
    // id of a real one, or be given a real one's reply.
    idempotencyKey: hasKey ? requestId : undefined,
  });
  if (reply !== "output" && headers.get("x-api-wait")?.toLowerCase() !== "true")
    return jsonResponse(202, { runId: started.sk });
  const run = await awaitRun(context, started, REQUEST_TIME_BUDGET);
  if (reply === "output") return replyOf(context, run);
  // A sender that has only the URL may not read the run's output or its error.
  const report = hasKey
    ? { ...summarizeRun(run), output: await outputOf(context, run) }
    : { runId: run.sk, status: run.status };
  return jsonResponse(isUnfinished(run) ? 202 : 200, report);
}

function jsonOf(body: Buffer): Json {
  try {
    return validate(jsonValue, parseJson(decodeBody(body).trim() || "{}"));
  } catch (error) {
    throw invalid(`${(error as Error).message}. For other content, set the trigger's input to "request"`);
  }
}
