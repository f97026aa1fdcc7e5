import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PutObjectCommand } from "@aws-sdk/client-s3";
import { expect, test } from "vitest";
import { createHandler } from "../../../functions/mail/index.ts";
import { createServices } from "../../../shared/storage/services.ts";
import { run } from "../../cli/local/support.ts";
import { expectError, useShoal } from "../../support/api.ts";
import { temporaryFolder } from "../../support/folders.ts";
import { chain, connect } from "../../support/mcp.ts";

const shoal = useShoal();

const attachment = (name, bytes) => [
  "--b",
  "Content-Type: text/csv",
  `Content-Disposition: attachment; filename*=UTF-8''${name}`,
  "Content-Transfer-Encoding: base64",
  "",
  bytes.toString("base64"),
];
const message = (to, from = "=?ISO-8859-1?Q?Ren=E9e?= <Renee@example.com>") =>
  [
    `From: ${from}`,
    `To: ${to}`,
    "Subject: =?UTF-8?B?UsOpc3Vtw6kg5p2x5Lqs?=",
    "Message-ID: <1@example.com>",
    'Content-Type: multipart/mixed; boundary="b"',
    "",
    "--b",
    "Content-Type: text/plain; charset=iso-8859-1",
    "Content-Transfer-Encoding: quoted-printable",
    "",
    "Voil=E0",
    ...attachment("caf%C3%A9.csv", Buffer.from("name\r\nMüller\r\n", "latin1")),
    ...attachment("..%2Fstdout.txt", Buffer.from("forged")),
    "--b--",
  ].join("\r\n");

async function inbox(settings) {
  const read = {
    run: "({ name }) => pf.files.readFile(name)",
    parameters: { name: "@input.attachments[0].filename" },
  };
  const workflow = await (await connect(shoal.stack)).workflow(chain({ read }));
  return { ...workflow, ...(await workflow.trigger("email", settings)) };
}

async function sendMail(content, ...flags) {
  const file = join(temporaryFolder(), "message.eml");
  writeFileSync(file, content);
  const { exited, output } = run(process.execPath, ["dist/shoal.js", "mail", file, ...flags], {
    SHOAL_URL: shoal.stack.url,
    SHOAL_API_KEY: shoal.stack.adminKey,
  });
  return [await exited, output.stdout + output.stderr];
}

test("a multipart message starts one run with its text and files, whatever its encoding and line endings", async () => {
  const { address, inputs, file } = await inbox({ approvedDomains: ["Example.com"] });
  const text = message(address);
  for (const saved of [
    text,
    `\ufeff\n${text.replaceAll("\r", "")}`,
    Buffer.from(`\ufeff${text}`, "utf16le"),
  ]) {
    expect(await sendMail(saved)).toEqual([0, expect.stringContaining(`${address}: run `)]);
  }
  expect(await inputs()).toMatchObject([
    {
      from: "Renee@example.com",
      fromName: "Renée",
      to: [address],
      subject: "Résumé 東京",
      text: expect.stringMatching(/^Voilà\s*$/),
      attachments: [
        { filename: "café.csv", contentType: "text/csv", bytes: 14 },
        { filename: "2-stdout.txt" },
      ],
    },
  ]);
  expect(await file("read_output.json")).toBe("name\r\nMüller\r\n");
});

test("no run starts if the sender is not approved or the message fails a check", async () => {
  const { address, runs } = await inbox({
    approvedSenders: ["renee@example.com"],
    approvedDomains: ["good.example"],
  });
  for (const from of ["other@example.com", "a@notgood.example", '"renee@example.com" <x@evil.example>']) {
    expect(await sendMail(message(address, from))).toEqual([2, expect.stringContaining("not approved")]);
  }
  for (const from of ["renee@example.com\r\nFrom: x@evil.example", "<renee@example.com> <x@evil.example>"]) {
    expect(await sendMail(message(address, from))).toEqual([
      2,
      expect.stringContaining("exactly one sender"),
    ]);
  }
  for (const check of ["spam", "virus", "spf", "dkim", "dmarc"]) {
    expect(await sendMail(message(address), "--fail", check)).toEqual([
      2,
      expect.stringContaining(`SES's ${check} check`),
    ]);
  }
  expect(await sendMail("name,city\nAda,York")).toEqual([1, expect.stringContaining("not an email")]);
  expectError(await shoal.api.as("wrong").post("/local/mail", message(address)), 401);
  expect(await runs()).toEqual([]);
});

test.each([
  ["bounce@evil.example", "refused"],
  ["bounce@mail.example.com", "runId"],
])("SPF alone, for the envelope sender %s, gives %s", async (source, field) => {
  const { address } = await inbox({ approvedDomains: ["example.com"] });
  const services = createServices(shoal.stack.env);
  services.log.setLogLevel("SILENT");
  await services.s3.send(
    new PutObjectCommand({ Bucket: services.config.bucketName(), Key: "mail/m", Body: message(address) }),
  );
  const [pass, gray] = [{ status: "PASS" }, { status: "GRAY" }];
  const receipt = {
    recipients: [address],
    spamVerdict: pass,
    virusVerdict: pass,
    spfVerdict: pass,
    dkimVerdict: gray,
    dmarcVerdict: gray,
  };
  const mail = { messageId: "m", source, commonHeaders: { from: ["renee@example.com"] } };
  expect((await createHandler(services)({ Records: [{ ses: { mail, receipt } }] }))[0]).toHaveProperty(field);
});
