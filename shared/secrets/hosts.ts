/** The hosts that a secret may be sent to: `api.example.com`, `*.example.com`, or either with a port. */

import * as z from "zod";
import { mustBe } from "../util/validate.ts";

const HOST_PATTERN = /^(\*\.)?(\[[\da-f:.]+\]|[^\s/\\:@?#*%[\]]+)(?::(\d{1,5}))?$/i;

const hostNameOf = (url: URL) => url.hostname.replace(/\.$/, "");

/** Spells the host as a parsed URL does: in lower case and punycode. Returns undefined if it is not a host. */
function normalizeHost(text: string): string | undefined {
  const [, wildcard = "", name, port] = HOST_PATTERN.exec(text.trim()) ?? [];
  const url = name && URL.parse(`https://${name}:${port ?? ""}`);
  if (!url || (wildcard && !/\.\D/.test(hostNameOf(url)))) return undefined;
  return wildcard + hostNameOf(url) + (port ? `:${Number(port)}` : "");
}

export const hostField = z
  .string()
  .max(260)
  .refine(
    (text) => normalizeHost(text) !== undefined,
    // A URL given here by mistake may contain the secret, so only its start is shown.
    {
      error: ({ input }) =>
        mustBe("a host such as api.example.com or *.example.com, with no scheme or path").error({
          input: URL.parse(String(input))?.host ? new URL(String(input)).origin : input,
        }),
    },
  )
  .overwrite((text) => normalizeHost(text) ?? text);

/** A host with no port allows every port. `*.example.com` allows subdomains, and not example.com itself. */
export function allowsHost(hosts: readonly string[], url: URL): boolean {
  const actualPort = url.port || (url.protocol === "https:" ? "443" : "80");
  return hosts.some((host) => {
    const [, wildcard, name, port = actualPort] = HOST_PATTERN.exec(host) ?? [];
    return (
      port === actualPort && (wildcard ? hostNameOf(url).endsWith(`.${name}`) : hostNameOf(url) === name)
    );
  });
}
