import { existsSync } from "node:fs";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

/** Uses the Chromium that is installed on the machine, because downloading a browser may not be possible. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    const executablePath = [
      process.env.CHROMIUM,
      "/usr/bin/chromium",
      "/usr/bin/chromium-browser",
      "/usr/bin/google-chrome",
    ].find((path) => path && existsSync(path));
    if (!executablePath)
      throw new Error("These tests need Chromium: install it, or set CHROMIUM to its path");
    browser = await chromium.launch({ executablePath, args: ["--no-proxy-server"] });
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
