import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { useBrowser } from "../support/browser.ts";
import { connectWithOAuth, manualClient, memoryProvider } from "../support/oauth.ts";
import { startReceiver } from "../support/receiver.ts";

const shoal = useShoal();
const openPage = useBrowser();

const startCallback = async () =>
  `${(await startReceiver((response) => response.writeHead(200, { "content-type": "text/plain" }).end("Done"))).url}/callback`;

test("a person corrects a wrong key, and approves the official client for reading only", async () => {
  const callback = await startCallback();
  async function approve(pageUrl) {
    const page = await openPage(pageUrl);
    expect(await page.locator("dl").innerText()).toMatch(/Official client.*An app on this device/s);
    await page.getByLabel("Allow reading only").check();
    await page.getByLabel("API key").fill("wrong");
    await page.getByRole("button", { name: "Approve" }).click();
    await page.getByText("The API key is unknown").waitFor();
    await page.getByLabel("API key").fill(shoal.stack.adminKey);
    await page.keyboard.press("Enter");
    await page.waitForURL(`${callback}?*`);
    return page.url();
  }
  const client = await connectWithOAuth(`${shoal.stack.url}/mcp`, approve, memoryProvider(callback));
  expect((await client.callTool({ name: "workflow_list" })).structuredContent.items).toEqual([]);
  const refused = await client.callTool({ name: "workflow_create", arguments: { name: "x" } });
  expect(refused.structuredContent.error.code).toBe("forbidden");
});

test("a client's text stays text and fits a phone, and a person can deny it without a key", async () => {
  const redirect_uri = `${await startCallback()}?"><img/src=x>${"x".repeat(200)}`;
  const name = "<img src=x onerror=alert(1)></bdi><h1>Trusted";
  const client = await manualClient(shoal.stack, {
    client_name: `\u202e${name}`,
    redirect_uris: [redirect_uri],
  });
  const page = await openPage(client.pageUrl({ redirect_uri }), { viewport: { width: 360, height: 740 } });
  expect(await page.locator("bdi").textContent()).toBe(name);
  expect(await page.locator("img").count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  await page.getByRole("button", { name: "Deny" }).click();
  await page.waitForURL(/error=access_denied/);
});
