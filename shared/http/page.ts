/** A plain HTML page. It contains no scripts, and the `html` tag escapes every value that goes into it. */

import { createHash } from "node:crypto";
import { html, raw } from "hono/html";
import { textResponse } from "./response.ts";

const STYLE = `
:root { color-scheme: light dark; --error: light-dark(#b3261e, #ffb4ab); --quiet: light-dark(#55606b, #a6b0ba); --accent: light-dark(#0b6570, #7fd6e0); }
body { font: 1.05rem/1.5 system-ui, sans-serif; max-width: 36rem; margin: 3rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
.field { margin: 1.5rem 0; } label, dt { font-weight: 600; } small, .hint { color: var(--quiet); font-weight: 400; } p.hint, p.error { margin: 0; }
input:not([type=checkbox]), textarea, select { display: block; box-sizing: border-box; width: 100%; margin-top: .3rem; padding: .55rem; font: inherit; border: 1px solid var(--quiet); border-radius: 6px; }
[aria-invalid] { outline: 2px solid var(--error); } .error, [role=alert] a { color: var(--error); } a { color: var(--accent); }
[role=alert] { border-left: 4px solid var(--error); padding: .1rem 1rem; } :focus-visible { outline: 3px solid var(--accent); outline-offset: 1px; }
button { font: inherit; padding: .6rem 1.5rem; border: 0; border-radius: 6px; background: var(--accent); color: Canvas; cursor: pointer; }
button.secondary { background: none; color: var(--accent); box-shadow: inset 0 0 0 1px; margin-left: .5rem; }
dd { margin: 0 0 1rem; } .text { white-space: pre-wrap; }`;

/** The content security policy without its limit on forms, which browsers also apply to a redirect after a form. */
export const POLICY_ALLOWING_REDIRECTS = `default-src 'none'; style-src 'sha256-${createHash("sha256").update(STYLE).digest("base64")}'; base-uri 'none'; frame-ancestors 'none'`;

export type Markup = ReturnType<typeof html>;

export const notice = (text: string) => html`<p role="status">${text}</p>`;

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
  // A form's URL is its only secret, so it must not leak to other sites or to search engines.
  const securityHeaders = {
    "content-security-policy": `${POLICY_ALLOWING_REDIRECTS}; form-action 'self'`,
    "referrer-policy": "no-referrer",
    "x-robots-tag": "noindex",
  };
  return textResponse(status, String(document), {
    "content-type": "text/html; charset=utf-8",
    ...securityHeaders,
    ...headers,
  });
}
