/** Finds and uses the console's controls by their roles and labels, as a user does. */

import { readFile } from "node:fs/promises";
import { expect } from "vitest";

/**
 * If the console ever rendered this as HTML, the page would open an alert or violate its content security
 * policy. Either one fails the test.
 */
export const MARKUP = `<img src=x onerror=alert(1)>`;

export const button = (within, name) => within.getByRole("button", { name, exact: typeof name === "string" });
export const link = (within, name) => within.getByRole("link", { name, exact: true });
export const field = (within, label) => within.getByLabel(label, { exact: true });
export const dialog = (page) => page.getByRole("dialog");
export const waitForNotice = (page, text) => page.getByRole("status").getByText(text).waitFor();
export const eventually = (read) => expect.poll(read, { timeout: 20_000 });
export const cells = (page, table, heading) =>
  page.getByRole("table", { name: table }).locator(`[data-label="${heading}"]`).allInnerTexts();
export const figure = (page, term) => page.locator(`dt:text-is("${term}") + dd`).innerText();

/** Returns a function that opens a page of the console, signed in. */
export function signInTo(shoal, openPage) {
  return async function signIn(route = "", key = shoal.stack.adminKey) {
    const page = await openPage(`${shoal.stack.url}/console#/${route}`);
    await field(page, "API key").fill(key);
    await page.keyboard.press("Enter");
    await button(page, "Sign out").waitFor();
    return page;
  };
}

export const chooseFile = (page, name, content) =>
  page
    .getByLabel("Drop a file here")
    .setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(content) });

/** Opens a dialog, clicks the choices with these labels, and returns the file that the dialog saves. */
export async function download(page, openLabel, choices = []) {
  await button(page, openLabel).click();
  for (const label of choices) await dialog(page).getByLabel(label).click();
  const [file] = await Promise.all([
    page.waitForEvent("download"),
    dialog(page).locator("[type=submit]").click(),
  ]);
  await page.locator("dialog").waitFor({ state: "detached" });
  const bytes = await readFile(await file.path());
  return { name: file.suggestedFilename(), bytes, text: bytes.toString() };
}

export async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

export async function confirm(page, openLabel, confirmLabel) {
  await button(page, openLabel).click();
  await button(dialog(page), confirmLabel).click();
}

export async function tabTo(page, target) {
  await target.waitFor();
  for (let presses = 0; presses < 40; presses++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press("Tab");
  }
  throw new Error(`Tab does not reach ${target}`);
}

export async function expectToFitAPhone(page) {
  const originalSize = page.viewportSize();
  await page.setViewportSize({ width: 375, height: 700 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  await page.setViewportSize(originalSize);
}
