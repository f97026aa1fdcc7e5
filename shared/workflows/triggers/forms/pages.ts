/** The HTML pages of a form. They contain no scripts, and the `html` tag escapes every value that goes into them. */

import { randomUUID } from "node:crypto";
import { html, raw } from "hono/html";
import { type Markup, notice } from "../../../http/page.ts";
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
