/** Node's side of `URL` and `URLSearchParams`. It keeps no state: each call brings the text that it works on. */

import { showValue } from "../../../util/validate.ts";

const partNames = [
  "href",
  "origin",
  "protocol",
  "username",
  "password",
  "host",
  "hostname",
  "port",
  "pathname",
  "search",
  "hash",
] as const;

export type UrlParts = Record<(typeof partNames)[number], string>;
export type QueryPairs = [name: string, value: string][];

const partsOf = (url: URL) => Object.fromEntries(partNames.map((name) => [name, url[name]]));

export const urlFunctions = {
  "url.parse"(text: string, base: string | null) {
    const url = URL.parse(text, base ?? undefined);
    if (!url) throw new TypeError(`Invalid URL: ${showValue(text)}`);
    return partsOf(url);
  },
  "url.set"(href: string, part: keyof UrlParts, value: string) {
    if (!partNames.includes(part)) throw new TypeError(`A URL has no part ${part}`);
    return partsOf(Object.assign(new URL(href), { [part]: value }));
  },
  "query.parse": (text: string) => [...new URLSearchParams(text)],
  "query.stringify": (pairs: QueryPairs) => String(new URLSearchParams(pairs)),
};
