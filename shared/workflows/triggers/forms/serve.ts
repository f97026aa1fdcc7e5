import { decodeBody, formFields, readBytes } from "../../../http/request.ts";
import { headersOfRefusal } from "../../../http/response.ts";
import type { Exchange } from "../../../http/route.ts";
import { ShoalError, statusOfCode } from "../../../util/errors.ts";
import { derivedId, ID_LENGTH } from "../../../util/ids.ts";
import { SECOND } from "../../../util/time.ts";
import { awaitRun, outputOf } from "../../runs/report.ts";
import { findRun, isOpen } from "../../runs/run-row.ts";
import { countRequest, MOST_REFUSALS } from "../rate-limit.ts";
import { formTokenOf, isSameSecret, receiptOf } from "../secrets.ts";
import type { Settings } from "../settings.ts";
import { fire, readTrigger, settingsOf, type TriggerRow } from "../trigger-row.ts";
import { readAnswers } from "./answers.ts";
import { form, notice, page, result, SUBMISSION_FIELD } from "./pages.ts";

const RESULT_WAIT = 5 * SECOND;
/** Each submission is also a showing, perhaps some corrections, and some looks at the result. */
const VIEWS_A_START = 20;

type OpenForm = Exchange & Settings<"interface"> & { trigger: TriggerRow; path: string };

const missing = () =>
  new ShoalError("not_found", "There is no page here. Check that the whole link was copied.");

/** Its readers are people, so a refusal is a page too. */
function forVisitors(serve: (form: OpenForm) => Promise<Response>) {
  return async (exchange: Exchange): Promise<Response> => {
    const {
      context,
      pathValues: { id = "", token },
    } = exchange;
    try {
      const trigger = await readTrigger(context, id);
      if (trigger?.kind !== "interface") throw missing();
      if (!isSameSecret(token, formTokenOf(trigger))) {
        await countRequest(context, trigger, "refusals", MOST_REFUSALS);
        throw missing();
      }
      const settings = settingsOf<"interface">(trigger);
      await countRequest(context, trigger, "views", VIEWS_A_START * settings.maxPerMinute);
      if (!trigger.enabled) throw new ShoalError("conflict", "This form is closed.");
      return await serve({ ...exchange, ...settings, trigger, path: `/forms/${id}/${token}` });
    } catch (error) {
      if (!(error instanceof ShoalError)) throw error;
      const text =
        error.code === "throttled"
          ? "This form is very busy. Please go back and try again in a minute."
          : error.message;
      return page(statusOfCode[error.code], "Sorry", notice(text), headersOfRefusal(error));
    }
  };
}

export const showForm = forVisitors(({ trigger, inputSchema }) => page(200, trigger.name, form(inputSchema)));

export const submitForm = forVisitors(
  async ({ context, request, trigger, inputSchema, maxPerMinute, path }) => {
    const given = new Map(
      await formFields(decodeBody(await readBytes(request)), request.headers.get("content-type") ?? ""),
    );
    const { values: input, faults } = readAnswers(inputSchema, given);
    if (faults.size > 0) return page(400, trigger.name, form(inputSchema, given, faults));
    await countRequest(context, trigger, "starts", maxPerMinute);
    // With the answers, since someone who goes back and changes one means another submission.
    const onceKey = given.has(SUBMISSION_FIELD) ? derivedId(given.get(SUBMISSION_FIELD), input) : undefined;
    const run = await fire(context, trigger, { input, onceKey });
    return new Response(null, {
      status: 303,
      headers: { location: `${path}/${receiptOf(trigger, run.sk)}` },
    });
  },
);

export const showResult = forVisitors(async ({ context, trigger, path, pathValues: { receipt = "" } }) => {
  const runId = receipt.slice(0, ID_LENGTH);
  if (!isSameSecret(receipt, receiptOf(trigger, runId))) throw missing();
  const run = await awaitRun(context, await findRun(context, trigger.workflowId, runId), RESULT_WAIT);
  if (isOpen(run))
    return page(200, trigger.name, notice("Received, and being worked on. This page will show the result."), {
      refresh: "5",
    });
  // The cause may name things that are not the visitor's to see.
  if (run.error)
    return page(
      200,
      trigger.name,
      notice(`That did not work. Whoever gave you this form can find out why, from the reference ${runId}.`),
    );
  return page(200, trigger.name, result(await outputOf(context, run), path));
});
