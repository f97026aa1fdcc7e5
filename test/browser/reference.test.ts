import { expect, test } from "vitest";
import { ok, useShoal } from "../support/api.ts";
import { useBrowser } from "../support/browser.ts";

const shoal = useShoal();
const openPage = useBrowser();
const entriesOf = (page) => page.locator(".operations > details > summary");

test("every operation is listed without a key, and opens on a narrow screen without widening it", async () => {
  const { paths } = ok(await shoal.api.get("/openapi.json"));
  const total = Object.values(paths).flatMap(Object.keys).length;
  const page = await openPage(`${shoal.stack.url}/docs`, { viewport: { width: 375, height: 700 } });
  await entriesOf(page).first().waitFor();
  await entriesOf(page).evaluateAll((summaries) => {
    for (const summary of summaries) summary.click();
  });
  await expect.poll(() => page.locator("pre").count(), { timeout: 20_000 }).toBe(total);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
});

test("every feature's routes have a topic, so that the last topic holds only the service's own", async () => {
  const page = await openPage(`${shoal.stack.url}/docs`);
  const paths = page.getByRole("region", { name: "Service" }).locator("summary > code");
  await paths.first().waitFor();
  expect(await paths.allInnerTexts()).toEqual([
    "/health",
    "/openapi.json",
    "/console",
    "/docs",
    "/console/{file}",
  ]);
});

test("filtering finds an operation, which opens by keyboard to show its fields", async () => {
  const page = await openPage(`${shoal.stack.url}/docs`);
  await entriesOf(page).first().waitFor();
  await page.getByLabel("Filter").fill("nothing-like-this");
  await page.getByText("No route matches").waitFor();
  await page.getByLabel("Filter").fill("post /jobs/claim");
  await expect.poll(() => entriesOf(page).count()).toBe(1);
  await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");

  const row = (table, name) =>
    page.getByRole("table", { name: table }).getByRole("row", { name }).innerText();
  expect(await row("Query parameters", "collectionId")).toMatch(/required\s+string/);
  expect(await row("Body", "leaseSeconds")).toMatch(/integer.*From 1 to 604,800/s);
  expect(await row("Response 200", "jobs[].leaseToken")).toContain("string");
});

test("a link opens its operation, whose curl example is a working request", async () => {
  const page = await openPage(`${shoal.stack.url}/docs#/createCollection`);
  const curl = await page.locator("pre").innerText();
  const [, method, url, body] = /^curl -X (\w+) "(.+?)".*Bearer \$SHOAL_API_KEY.*-d '(.+)'$/s.exec(curl);
  const headers = { authorization: `Bearer ${shoal.stack.adminKey}` };
  expect((await fetch(url, { method, headers, body })).status).toBe(201);
});

test("a document that fails to load shows the error, and can be retried", async () => {
  const page = await openPage("about:blank");
  await page.route("**/openapi.json", (route) => route.fulfill({ status: 503 }), { times: 1 });
  await page.goto(`${shoal.stack.url}/docs`);
  expect(await page.getByRole("alert").innerText()).toContain("503");
  await page.getByRole("button", { name: "Try again" }).click();
  await page.getByRole("heading", { name: "Collections" }).waitFor();
});
