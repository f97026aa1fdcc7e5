import { domainToASCII } from "node:url";
import * as z from "zod";
import { alsoAccepting, storedText } from "../util/fields.ts";
import { mustBe } from "../util/validate.ts";

/** SES accepts only ASCII before the @. A domain in another script is converted to punycode. */
const ADDRESS = /^([\w!#$%&'*+/=?^`{|}~-]+(?:\.[\w!#$%&'*+/=?^`{|}~-]+)*)@([\p{L}\p{M}\p{N}.-]+)$/u;
const DOMAIN = /^([a-z\d]([a-z\d-]*[a-z\d])?\.)+[a-z\d-]{2,}$/;
/** An @ in the name would mean a list of addresses, all but the last of which would be lost. */
const NAME_AND_ADDRESS = /^([^<>@]*)<([^<>]*)>$/;

function normalizeAddress(text: string): string | undefined {
  const [, local, domain = ""] = ADDRESS.exec(text.trim()) ?? [];
  const asciiDomain = domainToASCII(domain);
  // A mail program could decode an address that contains `=?`, and show another one.
  return DOMAIN.test(asciiDomain) && !text.includes("=?") ? `${local}@${asciiDomain}` : undefined;
}

function splitMailbox(text: string): { name?: string; address: string } {
  const [, name, address = text] = NAME_AND_ADDRESS.exec(text.trim()) ?? [];
  return { name: name?.trim().replace(/^"(.*)"$/, "$1"), address };
}

/** Exactly one recipient. Text from a form therefore cannot add others with a comma or a line break. */
export const mailboxField = z
  .preprocess(
    (value) => (typeof value === "string" ? splitMailbox(value) : value),
    z.strictObject({
      name: storedText(200).optional(),
      address: z
        .string()
        .max(254)
        .refine(normalizeAddress, mustBe("one email address (for several, use an array)"))
        .overwrite((text) => normalizeAddress(text) ?? text),
    }),
  )
  .meta(alsoAccepting(() => ({ type: "string" })));

export type Mailbox = z.output<typeof mailboxField>;
