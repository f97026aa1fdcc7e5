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
