import { hash } from "node:crypto";
import { isSameSecret } from "../../../auth/same-secret.ts";
import { notice, page } from "../../../http/page.ts";
import { decodeBody, readBytes } from "../../../http/request.ts";
import { errorHeadersOf } from "../../../http/response.ts";
import type { EndpointRequest } from "../../../http/route.ts";
import { ShoalError, statusOfCode } from "../../../util/errors.ts";
import { derivedId, ID_LENGTH } from "../../../util/ids.ts";
import { limits } from "../../../util/limits.ts";
import { SECOND } from "../../../util/time.ts";
import { awaitRun, outputOf } from "../../runs/report.ts";
import { findRun, isUnfinished } from "../../runs/run-row.ts";
import { readFormBody } from "../form-body.ts";
import { countRequest, MAX_REJECTIONS_PER_MINUTE } from "../rate-limit.ts";
import { type TriggerTokens, tokensOf } from "../secrets.ts";
import type { TriggerSettings } from "../settings.ts";
import { fireTrigger, readTrigger, settingsOf, type TriggerRow } from "../trigger-row.ts";
import { form, result, SUBMISSION_FIELD } from "./pages.ts";
import { readSubmission } from "./submission.ts";

const RESULT_WAIT = 5 * SECOND;
/**
 * Page views have a higher rate limit, because one submission also involves showing the form, perhaps some
 * corrections, and reloads of the result page.
 */
const VIEWS_PER_SUBMISSION = 20;

type FormRequest = EndpointRequest &
  TriggerSettings<"interface"> &
  Pick<TriggerTokens, "receiptOf"> & { trigger: TriggerRow; path: string };

const noSuchPage = () =>
  new ShoalError("not_found", "There is no page here. Check that the whole link was copied.");

/**
 * Wraps a handler with the checks that every form page needs. People read these pages, so errors are HTML pages
 * too.
 */
function formHandler(serve: (form: FormRequest) => Promise<Response>) {
  return async (exchange: EndpointRequest): Promise<Response> => {
    const {
      context,
      pathValues: { id = "", token },
    } = exchange;
    try {
      const trigger = await readTrigger(context, id);
      if (trigger?.kind !== "interface") throw noSuchPage();
      const { formToken, receiptOf } = await tokensOf(context.encryption, trigger);
      if (!isSameSecret(token, formToken)) {
        await countRequest(context, trigger, "refusals", MAX_REJECTIONS_PER_MINUTE);
        throw noSuchPage();
      }
      const settings = settingsOf<"interface">(trigger);
      await countRequest(context, trigger, "views", VIEWS_PER_SUBMISSION * settings.maxPerMinute);
      if (!trigger.enabled) throw new ShoalError("conflict", "This form is closed.");
      return await serve({ ...exchange, ...settings, trigger, receiptOf, path: `/forms/${id}/${token}` });
    } catch (error) {
      if (!(error instanceof ShoalError)) throw error;
      const text =
        error.code === "throttled"
          ? "This form is very busy. Please go back and try again in a minute."
          : error.code === "too_large"
            ? `This form takes up to ${limits.requestBytes / 2 ** 20} MB in all. Please go back and send less.`
            : error.message;
      return page(statusOfCode[error.code], "Sorry", notice(text), errorHeadersOf(error));
    }
  };
}

/** The link's query gives the fields their first values. */
export const showForm = formHandler(({ request, trigger, inputSchema }) =>
  page(200, trigger.name, form(inputSchema, new Map(new URL(request.url).searchParams))),
);

export const submitForm = formHandler(
  async ({ context, request, trigger, inputSchema, maxPerMinute, path, receiptOf }) => {
    const body = await readFormBody(await readBytes(request), request.headers.get("content-type") ?? "");
    const submitted = new Map(body.texts);
    // A program may send a text field as a file, as in `curl -F notes=@notes.txt`.
    for (const { field, content } of body.files)
      if (Object.hasOwn(inputSchema, field) && inputSchema[field]?.type !== "file")
        submitted.set(field, decodeBody(content));
    const { values: input, files, problems } = readSubmission(inputSchema, submitted, body.files);
    if (problems.size > 0) {
      // A page cannot put a file back into a field, and an optional one would be lost unnoticed.
      for (const { field } of body.files)
        if (inputSchema[field]?.type === "file" && !problems.has(field))
          problems.set(field, "Choose this file again");
      return page(400, trigger.name, form(inputSchema, submitted, problems));
    }
    await countRequest(context, trigger, "starts", maxPerMinute);
    // The key includes the values, because someone who goes back and changes a value means to submit again.
    const idempotencyKey = submitted.has(SUBMISSION_FIELD)
      ? derivedId(
          submitted.get(SUBMISSION_FIELD),
          input,
          ...files.map(({ content }) => hash("sha256", content)),
        )
      : undefined;
    const run = await fireTrigger(context, trigger, { input, files, idempotencyKey });
    return new Response(null, {
      status: 303,
      headers: { location: `${path}/${receiptOf(run.sk)}` },
    });
  },
);

export const showResult = formHandler(
  async ({ context, trigger, path, receiptOf, pathValues: { receipt = "" } }) => {
    const runId = receipt.slice(0, ID_LENGTH);
    if (!isSameSecret(receipt, receiptOf(runId))) throw noSuchPage();
    const run = await awaitRun(context, await findRun(context, trigger.workflowId, runId), RESULT_WAIT);
    if (isUnfinished(run))
      return page(
        200,
        trigger.name,
        notice("Your form was received and is being processed. This page will show the result."),
        {
          refresh: "5",
        },
      );
    // The error is not shown, because it may contain details that the visitor should not see.
    if (run.status !== "COMPLETE")
      return page(
        200,
        trigger.name,
        notice(
          `That did not work. The person who gave you this form can find out why, using the reference ${runId}.`,
        ),
      );
    return page(200, trigger.name, result(await outputOf(context, run), path));
  },
);
