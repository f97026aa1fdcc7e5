/** Starts runs for an email that SES has received, checked and stored in the bucket. */

import type { SESMessage } from "aws-lambda";
import type { Address, Attachment, Email } from "postal-mime";
import type { Context } from "../../operation/context.ts";
import { readObject } from "../../storage/blobs.ts";
import { MAIL_FOLDER } from "../../topology.ts";
import { describeFile, type ReceivedFile, withSafeNames } from "./received-files.ts";
import { fireUnlessDisabled, readTrigger, settingsOf, type TriggerRow } from "./trigger-row.ts";

const MAX_BODY_CHARACTERS = 500_000;
const MAX_ATTACHMENTS = 100;

/** What happened for one recipient: the run that started, or in `refused` the reason why none did. */
export type MailOutcome = { recipient: string } & ({ runId: string } | { refused: string });

export const addressOf = ({ sk }: TriggerRow, domain: string) => `${sk.toLowerCase()}@${domain}`;

export async function receiveMail(context: Context, ses: SESMessage): Promise<MailOutcome[]> {
  const { mail, receipt } = ses;
  const { default: PostalMime } = await import("postal-mime");
  const bytes = await readObject(context, {
    Bucket: context.config.bucketName(),
    Key: MAIL_FOLDER + mail.messageId,
  });
  const email = await PostalMime.parse(bytes, { rfc822Attachments: true }).catch((error: Error) => error);

  const outcomes: MailOutcome[] = [];
  for (const recipient of receipt.recipients) {
    const trigger = await readTrigger(context, recipient.replace(/[+@].*/s, "").toUpperCase());
    let rejection = "No enabled trigger has this address";
    if (email instanceof Error) rejection = `The message cannot be read: ${email.message}`;
    else if (trigger?.kind === "email" && trigger.enabled) {
      rejection = problemWithSender(ses, email, trigger) ?? "";
      // If the sender delivers a message again, SES gives it a new id, but its Message-ID header stays the same.
      const idempotencyKey = email.messageId ? `${email.from?.address} ${email.messageId}` : mail.messageId;
      const run =
        !rejection && (await fireUnlessDisabled(context, trigger, { ...contentsOf(email), idempotencyKey }));
      if (run) outcomes.push({ recipient, runId: run.sk });
      else rejection ||= "The workflow is disabled";
    }
    if (!rejection) continue;
    context.log.info("An email did not start a run", {
      messageId: mail.messageId,
      triggerId: trigger?.sk,
      refused: rejection,
    });
    outcomes.push({ recipient, refused: rejection });
  }
  return outcomes;
}

const domainOf = (address: string) => address.slice(address.lastIndexOf("@") + 1).toLowerCase();

/** Returns the reason to reject the message, or undefined if it may start a run. */
function problemWithSender(
  { mail, receipt }: SESMessage,
  email: Email,
  trigger: TriggerRow,
): string | undefined {
  const failed = (["spam", "virus", "spf", "dkim", "dmarc"] as const).find(
    (check) => receipt[`${check}Verdict`]?.status === "FAIL",
  );
  if (failed) return `The message failed SES's ${failed} check`;
  const from = email.from?.address?.toLowerCase();
  // If there were two senders, SES might verify one of them while the approved list matched the other.
  const fromHeaders = email.headers.filter(({ key }) => key === "from");
  const addressCount = fromHeaders[0]?.value.replace(/"(\\.|[^"\\])*"/g, "").match(/<[^>]*@/g)?.length ?? 1;
  if (!from || fromHeaders.length !== 1 || addressCount > 1 || mail.commonHeaders.from?.length !== 1)
    return "The message does not have exactly one sender";

  const { approvedSenders, approvedDomains } = settingsOf<"email">(trigger);
  if (approvedSenders.length + approvedDomains.length === 0) return undefined;
  if (
    !approvedSenders.includes(from) &&
    !approvedDomains.some((domain) => domain.replace(/^@/, "") === domainOf(from))
  )
    return "The sender is not approved";
  // Anyone can forge the From header. SES passes DKIM only if the signature is from the From domain. SPF checks the
  // envelope sender instead, so it counts only if that is in the From domain too.
  const isSpfAligned =
    receipt.spfVerdict.status === "PASS" && `.${domainOf(mail.source)}`.endsWith(`.${domainOf(from)}`);
  const isVerified =
    receipt.dmarcVerdict?.status === "PASS" || receipt.dkimVerdict.status === "PASS" || isSpfAligned;
  return isVerified ? undefined : "The sender could not be verified by DMARC, DKIM or SPF";
}

function contentsOf(email: Email) {
  const addresses = (list: Address[] = []) =>
    list.flatMap((entry) => entry.group ?? [entry]).map(({ address }) => address);
  const files = withSafeNames(email.attachments.slice(0, MAX_ATTACHMENTS).map(fileOf));
  const [text = "", html = ""] = [email.text, email.html];
  const input = {
    from: email.from?.address ?? "",
    fromName: email.from?.name ?? "",
    to: addresses(email.to),
    cc: addresses(email.cc),
    subject: email.subject ?? "",
    date: email.date ?? null,
    messageId: email.messageId ?? null,
    text: text.slice(0, MAX_BODY_CHARACTERS),
    html: html.slice(0, MAX_BODY_CHARACTERS),
    attachments: files.map(describeFile),
    truncated:
      Math.max(text.length, html.length) > MAX_BODY_CHARACTERS || email.attachments.length > MAX_ATTACHMENTS,
  };
  return { input, files };
}

function fileOf({ filename, mimeType, content }: Attachment): ReceivedFile {
  return { name: filename ?? "", contentType: mimeType, content: new Uint8Array(content as ArrayBuffer) };
}
