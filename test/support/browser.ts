import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "../../build/pictures/chromium.ts";

export function useBrowser() {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser?.close());

  /** The test fails if the page opens a dialog, throws or breaks its content security policy. */
  return async function openPage(url, options) {
    const page = await browser.newPage(options);
    page.setDefaultTimeout(20_000);
    const problems = [];
    page.on("dialog", (dialog) => problems.push(dialog.message()) && dialog.dismiss());
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("console", (line) => /Content.Security.Policy/.test(line.text()) && problems.push(line.text()));
    onTestFinished(async () => {
      await page.close();
      expect(problems).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}
