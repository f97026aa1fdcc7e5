import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startLocalStack } from "../../cli/local/stack.ts";
import { launchChromium } from "./chromium.ts";

/** Cleans the sample file in the console of a new local Shoal, and returns a picture of the review page. */
export async function takeScreenshot(): Promise<Buffer> {
  const dataDir = await mkdtemp(join(tmpdir(), "shoal-screenshot-"));
  const browser = await launchChromium();
  const stack = await startLocalStack({ dataDir, port: 0 });
  try {
    const page = await browser.newPage({ viewport: { width: 1180, height: 1180 }, deviceScaleFactor: 1.5 });
    await page.goto(`${stack.url}/console#/sign-in?key=${stack.adminKey}`);
    await page.getByRole("link", { name: "Clean a file" }).click();
    await page.getByRole("button", { name: "Try a sample file" }).click();
    await page
      .getByRole("list", { name: "Groups" })
      .getByRole("listitem")
      .first()
      .waitFor({ timeout: 120_000 });
    return await page.screenshot();
  } finally {
    await Promise.all([browser.close(), stack.stop()]);
    await rm(dataDir, { recursive: true });
  }
}
