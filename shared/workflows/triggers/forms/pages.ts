/** The HTML pages of a form. They contain no scripts, and the `html` tag escapes every value that goes into them. */

import { createHash, randomUUID } from "node:crypto";
import { html, raw } from "hono/html";
import { textResponse } from "../../../http/response.ts";
import { isObject, type Json } from "../../../util/json/value.ts";
import { limits } from "../../../util/limits.ts";
import type { FormField } from "../settings.ts";
import { isTicked, isWebAddress } from "./submission.ts";

/**
 * A hidden field that gets a new id each time the form is shown, so that a double click starts only one run. It
 * cannot clash with the form's own fields, whose names must start with a letter.
 */
export const SUBMISSION_FIELD = "_submission";
const MAX_RESULT_CHARACTERS = 200_000;

const STYLE = `
:root { color-scheme: light dark; --error: light-dark(#b3261e, #ffb4ab); --quiet: light-dark(#55606b, #a6b0ba); --accent: light-dark(#0b6570, #7fd6e0); }
body { font: 1.05rem/1.5 system-ui, sans-serif; max-width: 36rem; margin: 3rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
.field { margin: 1.5rem 0; } label, dt { font-weight: 600; } small, .hint { color: var(--quiet); font-weight: 400; } p.hint, p.error { margin: 0; }
input:not([type=checkbox]), textarea, select { display: block; box-sizing: border-box; width: 100%; margin-top: .3rem; padding: .55rem; font: inherit; border: 1px solid var(--quiet); border-radius: 6px; }
[aria-invalid] { outline: 2px solid var(--error); } .error, [role=alert] a { color: var(--error); } a { color: var(--accent); }
[role=alert] { border-left: 4px solid var(--error); padding: .1rem 1rem; } :focus-visible { outline: 3px solid var(--accent); outline-offset: 1px; }
button { font: inherit; padding: .6rem 1.5rem; border: 0; border-radius: 6px; background: var(--accent); color: Canvas; cursor: pointer; }
dd { margin: 0 0 1rem; } .text { white-space: pre-wrap; }`;

const CONTENT_SECURITY_POLICY = `default-src 'none'; style-src 'sha256-${createHash("sha256").update(STYLE).digest("base64")}'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'`;

type Markup = ReturnType<typeof html>;

export async function page(
  status: number,
  title: string,
  content: Markup,
  headers: Record<string, string> = {},
): Promise<Response> {
  const document = await html`<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title><style>${raw(STYLE)}</style>
<main><h1>${title}</h1>${content}</main></html>`;
  // The URL is the form's only secret, so it must not leak to other sites or to search engines.
  const securityHeaders = {
    "content-security-policy": CONTENT_SECURITY_POLICY,
    "referrer-policy": "no-referrer",
    "x-robots-tag": "noindex",
  };
  return textResponse(status, String(document), {
    "content-type": "text/html; charset=utf-8",
    ...securityHeaders,
    ...headers,
  });
}

export const notice = (text: string) => html`<p role="status">${text}</p>`;

export function form(
  fields: Record<string, FormField>,
  submitted = new Map<string, string>(),
  problems = new Map<string, string>(),
): Markup {
  const entries = Object.entries(fields).map(([name, field], index) => ({
    ...field,
    name,
    id: `field-${index}`,
    label: field.label ?? name,
  }));
  const invalidFields = entries.filter(({ name }) => problems.has(name));
  const summary = html`<div role="alert"><p>Please fix ${invalidFields.length === 1 ? "this" : "these"}:</p>
    <ul>${invalidFields.map(({ id, label, name }) => html`<li><a href="#${id}">${label}: ${problems.get(name)}</a></li>`)}</ul></div>`;
  const hasFile = entries.some(({ type }) => type === "file");
  return html`${invalidFields.length > 0 && summary}<form method="post" ${hasFile && raw('enctype="multipart/form-data"')} novalidate>
    <input type="hidden" name="${SUBMISSION_FIELD}" value="${randomUUID()}">
    ${entries.map((entry) => control(entry, submitted.get(entry.name) ?? "", problems.get(entry.name), entry === invalidFields[0]))}
    <button>Submit</button></form>`;
}

function control(
  field: FormField & { name: string; id: string },
  value: string,
  problem: string | undefined,
  isFocused: boolean,
): Markup {
  const { type, name, id, required, description, options } = field;
  const describedBy = [description && `${id}-hint`, problem && `${id}-error`].filter(Boolean).join(" ");
  const flags = raw(
    [
      required && "required",
      problem && 'aria-invalid="true"',
      isFocused && "autofocus",
      describedBy && `aria-describedby="${describedBy}"`,
    ]
      .filter(Boolean)
      .join(" "),
  );
  const attributes = html`id="${id}" name="${name}" ${flags}`;
  const label = html`<label for="${id}">${field.label}${!required && type !== "boolean" && html` <small>(optional)</small>`}</label>`;
  const messages = html`${description && html`<p class="hint" id="${id}-hint">${description}</p>`}${problem && html`<p class="error" id="${id}-error">${problem}</p>`}`;
  if (type === "boolean")
    return html`<div class="field"><input type="checkbox" value="true" ${attributes} ${isTicked(value) && "checked"}> ${label}${messages}</div>`;
  if (type === "file")
    return html`<div class="field">${label}${messages}<input type="file" accept="${field.accept?.join(",")}" ${attributes}><small>Up to ${limits.requestBytes / 2 ** 20} MB</small></div>`;

  // A browser's number and date inputs silently discard text that they cannot parse, so text inputs are used.
  const kind = raw(
    {
      email: 'type="email"',
      url: 'type="url"',
      date: 'placeholder="YYYY-MM-DD"',
      number: 'inputmode="decimal"',
      integer: 'inputmode="numeric"',
    }[type as string] ?? "",
  );
  const choices =
    options &&
    ["", ...options].map(
      (option) => html`<option value="${option}" ${option === value && "selected"}>${option}</option>`,
    );
  const input = choices
    ? html`<select ${attributes}>${choices}</select>`
    : type === "textarea"
      ? html`<textarea rows="5" ${attributes}>${value}</textarea>`
      : html`<input ${kind} ${attributes} value="${value}">`;
  return html`<div class="field">${label}${messages}${input}</div>`;
}

export function result(output: Json | undefined, formPath: string): Markup {
  const text = JSON.stringify(output ?? null);
  const shown =
    text.length > MAX_RESULT_CHARACTERS ? `${text.slice(0, MAX_RESULT_CHARACTERS).toWellFormed()}…` : output;
  return html`${notice("Done.")}<section aria-label="Result">${markupOf(shown)}</section><p><a href="${formPath}">Fill in the form again</a></p>`;
}

function markupOf(value: Json | undefined): Markup {
  if (Array.isArray(value))
    return html`<ol>${value.map((element) => html`<li>${markupOf(element)}</li>`)}</ol>`;
  if (isObject(value))
    return html`<dl>${Object.entries(value).map(([name, inner]) => html`<dt>${name}</dt><dd>${markupOf(inner)}</dd>`)}</dl>`;
  const text = String(value ?? "");
  return isWebAddress(text)
    ? html`<a href="${text}">${text.replace(/\?.*X-Amz-Signature=.*/s, "")}</a>`
    : html`<span class="text">${text}</span>`;
}
