import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { useBrowser } from "../support/browser.ts";
import { chain, connect } from "../support/mcp.ts";

const shoal = useShoal();
const openPage = useBrowser();
const MARKUP = `<img src=x onerror="alert(1)">'"&amp;`;

async function formFor(inputSchema, run, settings) {
  const workflow = await (await connect(shoal.stack)).workflow(
    chain({ respond: { run, parameters: { values: "@input" } } }),
  );
  return {
    ...workflow,
    ...(await workflow.trigger("interface", { name: `Order ${MARKUP}`, inputSchema, ...settings })),
  };
}

test("a form shows its errors by field, keeps what was typed, and then shows the result, all as text", async () => {
  const { url, inputs } = await formFor(
    {
      name: { required: true, label: `Name ${MARKUP}` },
      email: { type: "email", required: true, label: "Email" },
      amount: { type: "number", label: "Amount", description: "In euros" },
      size: { type: "select", options: ["Small", MARKUP], label: "Size" },
      notes: { type: "textarea" },
      rush: { type: "boolean", label: "Rush" },
    },
    "({ values }) => ({ greeting: 'Hello ' + values.name, link: 'javascript:alert(1)' })",
  );
  const page = await openPage(url);
  expect(await page.getByRole("heading").innerText()).toBe(`Order ${MARKUP}`);
  await page.getByLabel(`Name ${MARKUP}`).fill(MARKUP);
  await page.getByLabel("Amount").fill("1,5");
  await page.getByLabel("Size").selectOption(MARKUP);
  await page.getByLabel("notes").fill("a\n</textarea>b");
  await page.getByLabel("Rush").check();
  await page.getByRole("button", { name: "Submit" }).click();

  await page.getByRole("alert").waitFor();
  const fieldErrors = await page
    .locator("[aria-invalid]")
    .evaluateAll((fields) =>
      fields.map((field) => [field.name, field.ariaDescribedByElements.at(-1).textContent]),
    );
  expect(fieldErrors).toEqual([
    ["email", "Fill this in"],
    ["amount", "Enter a number such as 1234.5, with no commas"],
  ]);
  await page.locator("[name=email]:focus").waitFor();
  await page.keyboard.type("ada@example.com");
  await page.getByLabel("Amount").fill("1.5");
  await page.keyboard.press("Enter");

  expect(await page.getByRole("definition").first().innerText()).toBe(`Hello ${MARKUP}`);
  expect(await page.locator("img, section a").count()).toBe(0);
  await page.reload();
  expect(await inputs()).toEqual([
    {
      name: MARKUP,
      email: "ada@example.com",
      amount: 1.5,
      size: MARKUP,
      notes: "a\n</textarea>b",
      rush: true,
    },
  ]);
});

test("a page that a workflow writes runs on another origin, so it cannot read the console's storage", async () => {
  const write = `async () => {
    await pf.files.writeFile('page.html', '<body><script>document.body.textContent = "found " + JSON.stringify([localStorage, sessionStorage])</script>');
    return pf.files.getFileUrl('page.html');
  }`;
  const page = await openPage((await formFor({}, write)).url);
  await page.evaluate(() => {
    for (const storage of [localStorage, sessionStorage]) storage.setItem("key", "secret");
  });
  await page.getByRole("button").click();
  await page.getByRole("region", { name: "Result" }).getByRole("link").click();
  expect(await page.getByText("found").innerText()).toBe("found [{},{}]");
});

test("a form is filled in from its link, and takes a file", async () => {
  const { url, inputs } = await formFor(
    {
      name: {},
      size: { type: "select", options: ["Small", "Large"] },
      rush: { type: "boolean" },
      count: { type: "integer" },
      list: { type: "file", accept: [".csv"] },
      photo: { type: "file" },
    },
    "({ values }) => pf.files.readRows(values.list.filename)",
  );
  const query = new URLSearchParams({ name: MARKUP, size: "Large", rush: "1", count: "x", other: "ignored" });
  const page = await openPage(`${url}?${query}`);
  expect(await page.getByLabel("name").inputValue()).toBe(MARKUP);
  const file = {
    name: "Köln 1.csv",
    mimeType: "text/csv",
    buffer: Buffer.from("name;city\nZoë;Köln", "latin1"),
  };
  await page.getByLabel("list").setInputFiles(file);
  await page.getByRole("button", { name: "Submit" }).click();

  expect(await page.getByRole("alert").innerText()).toContain("list: Choose this file again");
  await page.getByLabel("count").fill("2");
  await page.getByLabel("list").setInputFiles(file);
  await page.getByRole("button", { name: "Submit" }).click();
  expect(await page.getByRole("definition").first().innerText()).toBe("Zoë");
  const list = { filename: file.name, contentType: "text/csv", bytes: 18 };
  expect(await inputs()).toEqual([{ name: MARKUP, size: "Large", rush: true, count: 2, list }]);
});

test.each(["text/html", "image/svg+xml"])(
  "an api trigger's reply in %s runs no script, and does not have the console's origin",
  async (contentType) => {
    const body = `<svg xmlns="http://www.w3.org/2000/svg"><text y="20" id="state">inert</text>
      <script>document.getElementById("state").textContent = "ran"</script></svg>`;
    const workflow = await (await connect(shoal.stack)).workflow(
      chain({ respond: { run: `() => (${JSON.stringify({ status: 200, contentType, body })})` } }),
    );
    const { url } = await workflow.trigger("api", {
      input: "request",
      reply: "output",
      requireApiKey: false,
    });
    const page = await openPage("about:blank");
    await page.setContent(`<form method="post" action="${url}"><button>Send</button></form>`);
    // The browser logs the script that it blocks, which is expected here.
    page.removeAllListeners("console");
    await page.getByRole("button").click();
    await page.waitForURL(url);
    expect(await page.evaluate(() => [origin, document.getElementById("state").textContent])).toEqual([
      "null",
      "inert",
    ]);
  },
);
