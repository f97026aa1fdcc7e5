/** An acknowledged email was sent, and no call sends its email twice. */

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pausing } from "../fixtures.ts";

export function email({ tryCall, check, dataDir }) {
  const outbox = join(dataDir, "outbox");
  const acknowledged = [];
  let counter = 0;

  async function send() {
    const subject = `mail-${counter++}`;
    if (await tryCall("email_send", { to: "ada@example.com", subject, text: "Hello" }))
      acknowledged.push(subject);
  }

  return {
    clients: [pausing(400, send)],
    verify() {
      const files = existsSync(outbox) ? readdirSync(outbox).filter((name) => name.endsWith(".eml")) : [];
      const sent = Map.groupBy(
        files,
        (name) => /^Subject: (\S+)/m.exec(readFileSync(join(outbox, name), "utf8"))[1],
      );
      for (const subject of acknowledged) check(sent.has(subject), `An email was not sent: ${subject}`);
      for (const [subject, { length }] of sent)
        check(length === 1, `An email was sent ${length} times: ${subject}`);
    },
    totals: () => ({ emails: acknowledged.length }),
    spoil() {
      acknowledged.push("never");
      return ["email was not sent"];
    },
  };
}
