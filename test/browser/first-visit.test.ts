import { expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { useBrowser } from "../support/browser.ts";
import { button, cells, eventually, field, link, signInTo } from "../support/console.ts";

const shoal = useShoal();
const openPage = useBrowser();
const signIn = signInTo(shoal, openPage);
const signInLink = (key) => `${shoal.stack.url}/console#/sign-in?key=${key}`;

test("the printed link signs in, and its key leaves the address bar", async () => {
  const page = await openPage(signInLink(shoal.stack.adminKey));
  await button(page, "Sign out").waitFor();
  expect(page.url()).toBe(`${shoal.stack.url}/console#/`);

  await button(page, "Sign out").click();
  await field(page, "API key").waitFor();
  await page.goto(signInLink(shoal.stack.adminKey));
  await button(page, "Sign out").waitFor();
});

test("a link with a wrong key shows the form and the reason", async () => {
  const page = await openPage(signInLink("wrong"));
  expect(await page.getByRole("alert").innerText()).toContain("key");
  await field(page, "API key").waitFor();
});

test("an empty console offers sample data, with duplicates to review and a workflow that has run", async () => {
  const page = await signIn();
  await button(page, "Load sample data").click();
  await eventually(() => page.getByRole("list", { name: "Duplicates" }).getByRole("listitem").count()).toBe(
    4,
  );

  await link(page, "Workflows").click();
  await link(page, "sample-sign-up").click();
  await page.getByText("Complete", { exact: true }).first().waitFor();
  await link(page, "Collections").click();
  await eventually(() => cells(page, "Collections", "Name")).toEqual(["sample-contacts"]);
  expect(await button(page, "Load sample data").count()).toBe(0);
});

test("a sample file can be cleaned", async () => {
  const page = await signIn("dedupe");
  await button(page, "Try a sample file").click();
  await eventually(() => page.getByRole("list", { name: "Groups" }).getByRole("listitem").count()).toBe(4);
});
