import { createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { manyPeople } from "../support/contacts.ts";
import { installExample, setConstants } from "../support/examples.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const contentsOf = async (collection, key) =>
  (await collection.pages({ key, limit: 1000 })).flat().map(({ content }) => content);

/** Submits a form, and returns the text of the page that shows its result. */
async function submit(url, body) {
  const { url: resultUrl } = await fetch(url, { method: "POST", body });
  await shoal.settled();
  return (await (await fetch(resultUrl)).text()).replace(/.*<main>/s, "").replace(/(<[^>]+>)+/g, " ");
}

test("lead-form creates a new lead, updates a near-duplicate, and tells the chat", async () => {
  const chat = await startReceiver();
  const leads = await shoal.api.newCollection();
  const example = await installExample(shoal.stack, "lead-form", { leads: leads.id });
  await setConstants(example, { CHAT_URL: chat.url });
  const { url } = await example.trigger("interface", {
    inputSchema: {
      name: { required: true },
      email: { type: "email", required: true },
      phone: {},
      company: {},
    },
  });
  const robert = { name: "Robert Hartley", email: "rob.hartley@example.com", phone: "(503) 555-0142" };
  const susan = { name: "Susan Hartley", email: "susan.h@example.net", phone: robert.phone };
  const bob = { name: "Bob Hartley", email: "Rob.Hartley@example.com", company: "Alder Ltd" };
  const prankster = { name: "<!channel>", email: "x@example.org" };
  for (const lead of [robert, susan, bob, prankster])
    expect(await submit(url, new URLSearchParams(lead))).toContain("Thank you");

  const stored = await contentsOf(leads, "leads");
  expect(new Set(stored)).toEqual(new Set([{ ...robert, ...bob }, susan, prankster]));
  expect(chat.calls.map(({ body }) => body.text)).toEqual([
    "New lead: Robert Hartley, rob.hartley@example.com",
    "New lead: Susan Hartley, susan.h@example.net",
    "Returning lead: Bob Hartley, Rob.Hartley@example.com",
    "New lead: &lt;!channel&gt;, x@example.org",
  ]);
});

test("import-contacts dedupes and stores 5,000 rows, and explains a broken file", async () => {
  const contacts = await shoal.api.newCollection();
  const example = await installExample(shoal.stack, "import-contacts", { contacts: contacts.id });
  const { url } = await example.trigger("interface", {
    inputSchema: { list: { type: "file", required: true, accept: [".csv", ".xlsx"] } },
  });
  function upload(text) {
    const form = new FormData();
    form.set("list", new File([text], "people.csv"));
    return submit(url, form);
  }
  expect(await upload('name,email\nAda,"ada@')).toMatch(
    /Nothing was stored people.csv: row 2 .* never closed/,
  );
  expect(await upload("name,email\n")).toContain("Rows read 0");

  const people = manyPeople(5000);
  const lines = ["name;email;phone", ...people.map((person) => Object.values(person).join(";"))];
  expect(await upload(lines.join("\r\n"))).toContain(
    "Rows read 5000 Duplicates merged 1000 Contacts stored 4000",
  );
  expect(await contentsOf(contacts, "contacts")).toEqual(people.filter(({ phone }) => phone));
}, 120_000);

test("signed-orders checks the signature, parses the XML and replies with its own status", async () => {
  const orders = await shoal.api.newCollection();
  const example = await installExample(shoal.stack, "signed-orders", { orders: orders.id });
  const secret = "shared with the partner";
  await example.mcp.call("secrets_set", { name: "partner", value: secret, hosts: [] });
  const { url } = await example.trigger("api", { input: "request", reply: "output", requireApiKey: false });
  async function post(body, key = secret) {
    const signature = key && {
      "x-signature": `sha256=${createHmac("sha256", key).update(body).digest("hex")}`,
    };
    const type = typeof body === "string" ? "application/xml" : "application/soap+xml";
    const headers = { "content-type": type, ...signature };
    const response = await fetch(url, { method: "POST", headers, body });
    expect(response.headers.get("content-type")).toBe("application/xml; charset=utf-8");
    return `${response.status} ${(await response.text()).replace(/^<\?xml.*\n/, "")}`;
  }
  const order = (id) => `<order id="${id}"><customer>Zoë</customer><line sku="007" quantity="2"/></order>`;
  const inLatin1 = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${order("B")}`, "latin1");

  for (const key of ["another secret", null]) expect(await post(order("X"), key)).toMatch(/^401 <error>/);
  for (const body of ["<order>", "<invoice/>", ""]) expect(await post(body)).toMatch(/^422 <error>/);
  for (const _ of [1, 2]) expect(await post(order("A&amp;1"))).toBe('201 <accepted id="A&amp;1"/>');
  expect(await post(inLatin1)).toBe('201 <accepted id="B"/>');
  expect(await contentsOf(orders, "orders")).toEqual(
    ["A&1", "B"].map((id) => ({ id, customer: "Zoë", lines: [{ sku: "007", quantity: 2 }] })),
  );
});
