/** Serves a wait node's URL. Mail scanners open links, so only a POST answers it. */

import { html } from "hono/html";
import { notice, page } from "../../http/page.ts";
import { decodeBody, formFields, readBytes } from "../../http/request.ts";
import { errorHeadersOf, jsonResponse } from "../../http/response.ts";
import type { Endpoint, EndpointRequest } from "../../http/route.ts";
import { ShoalError, statusOfCode } from "../../util/errors.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { JsonObject } from "../../util/json/value.ts";
import { loadText } from "../runs/stored-values.ts";
import { answerWait, findWait, MAX_COMMENT_LENGTH, type Wait, whyClosed } from "./answers.ts";

const path = "/waits/{automationId}/{runId}/{token}";

export const waitEndpoints: Endpoint[] = [
  {
    method: "GET",
    path,
    name: "showWait",
    summary: "Show a wait node's page. This changes nothing",
    isPublic: true,
    handle: (exchange) => showWait(exchange).catch(errorPage),
  },
  {
    method: "POST",
    path,
    name: "answerWait",
    summary: "Answer a wait node once, from its page or with the JSON {choice?, comment?, data?}",
    isPublic: true,
    handle(exchange) {
      const type = exchange.request.headers.get("content-type") ?? "";
      return /urlencoded|form-data/i.test(type)
        ? answerFromPage(exchange, type).catch(errorPage)
        : answerWithJson(exchange);
    },
  },
];

const waitOf = ({ context, pathValues: { automationId = "", runId = "", token = "" } }: EndpointRequest) =>
  findWait(context, automationId, runId, token);

const titleOf = ({ node }: Wait) => node.name ?? "Your answer is needed";

async function showWait(exchange: EndpointRequest): Promise<Response> {
  const { context } = exchange;
  const wait = await waitOf(exchange);
  const closed = whyClosed(wait, context.clock());
  if (closed) return page(200, titleOf(wait), notice(closed));
  const inputs = wait.begun?.output
    ? (parseJson(await loadText(context, wait.begun.output)) as JsonObject)
    : {};
  const details = Object.entries(inputs).map(
    ([name, value]) =>
      html`<dt>${name}</dt><dd class="text">${typeof value === "string" ? value : JSON.stringify(value, null, 2)}</dd>`,
  );
  const buttons = wait.node.choices?.map(
    (choice) => html`<button name="choice" value="${choice}">${choice}</button> `,
  );
  return page(
    200,
    titleOf(wait),
    html`<dl>${details}</dl><form method="post">
      <div class="field"><label for="comment">Comment <small>(optional)</small></label>
      <textarea id="comment" name="comment" rows="3" maxlength="${MAX_COMMENT_LENGTH}"></textarea></div>
      ${buttons ?? html`<button>Continue</button>`}</form>`,
  );
}

async function answerFromPage(exchange: EndpointRequest, contentType: string): Promise<Response> {
  const wait = await waitOf(exchange);
  const fields = Object.fromEntries(
    await formFields(decodeBody(await readBytes(exchange.request)), contentType),
  );
  await answerWait(exchange.context, wait, { ...fields, comment: fields.comment?.replaceAll("\r\n", "\n") });
  return page(
    200,
    titleOf(wait),
    notice(`Thank you. Your answer was recorded${fields.choice ? `: ${fields.choice}` : ""}.`),
  );
}

async function answerWithJson(exchange: EndpointRequest): Promise<Response> {
  const wait = await waitOf(exchange);
  await answerWait(
    exchange.context,
    wait,
    parseJson(decodeBody(await readBytes(exchange.request)).trim() || "{}"),
  );
  return jsonResponse(200, { runId: wait.run.sk });
}

function errorPage(error: unknown): Promise<Response> {
  if (!(error instanceof ShoalError)) throw error;
  const title = error.code === "conflict" ? "Nothing was changed" : "Sorry";
  return page(statusOfCode[error.code], title, notice(error.message), errorHeadersOf(error));
}
