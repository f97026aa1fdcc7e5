import { spawnSync } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import * as XLSX from "@e965/xlsx";
import { describe, expect, test } from "vitest";
import { useShoal } from "../support/api.ts";
import { useBrowser } from "../support/browser.ts";
import {
  button,
  chooseFile,
  download,
  eventually,
  expectToFitAPhone,
  field,
  figure,
  link,
  MARKUP,
  press,
  signInTo,
} from "../support/console.ts";
import { manyPeople } from "../support/contacts.ts";
import { temporaryFolder } from "../support/folders.ts";

const shoal = useShoal();
const browser = useBrowser();
const signIn = signInTo(shoal, browser);

const groups = (page) => page.getByRole("list", { name: "Groups" }).getByRole("listitem");
const groupOf = (page, row) => page.getByRole("listitem", { name: `Group of row ${row}`, exact: true });
const column = (within, name) => within.locator(`td[data-label="${name}"] span:last-child`).allInnerTexts();
const linesOf = ({ text }) => text.trimEnd().split("\n");

async function drop(name, content) {
  const page = await signIn("dedupe");
  await chooseFile(page, name, content);
  return page;
}

describe("with a memory quota", () => {
  const signInToSmall = signInTo(useShoal({ env: { SHOAL_MEMORY_QUOTA_MB: "512" } }), browser);

  test("the page gives the lower limit of a file", async () => {
    const page = await signInToSmall("dedupe");
    expect(await page.getByText("a plain list").innerText()).toContain("up to 73 MB.");
  });
});

test("the page gives the limit of a file", async () => {
  const page = await signIn("dedupe");
  expect(await page.getByText("a plain list").innerText()).toContain("up to 1 GB.");
});

const customers = [
  "id,name,email,phone,city",
  "1,Robert Hartley,rob@example.com,(503) 555-0142,Portland",
  "2,Maria Garcia,maria@example.org,415 555 0199,Fresno",
  "3,Bob Hartley,rob@example.com,503.555.0142,",
  "4,Maria Garcia,maria@example.org,212 867 5309,Fresno",
  `5,${MARKUP},x@example.net,617 555 0123,Boston`,
  "6,ROBERT HARTLEY,rob@example.com,503-555-0142,Portland",
  `7,${MARKUP},x@example.net,617 555 0123,Boston`,
  "8,=1+1,z@example.org,305 555 0155, Miami ",
];
const dropCustomers = () => drop("customers.csv", customers.join("\n"));

describe("matching records", () => {
  test("a dropped file gives groups with no choices to make, with marked cells and the evidence in words", async () => {
    const page = await signIn("dedupe");
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], "customers.csv"));
      return transfer;
    }, customers.join("\n"));
    await expectToFitAPhone(page);
    await page.getByText("Drop a file here").dispatchEvent("drop", { dataTransfer });

    expect([await figure(page, "Groups"), await figure(page, "Rows kept")]).toEqual(["3", "4"]);
    const maria = groupOf(page, 2);
    expect(await maria.locator("header p").innerText()).toMatch(/^Same .*email.*; the phone differs$/);
    const marked = maria.getByRole("cell").filter({ has: page.getByRole("img", { name: "Different" }) });
    expect(await marked.innerText()).toContain("212 867 5309");
    expect(await column(groupOf(page, 5), "name")).toEqual([MARKUP, MARKUP]);
    expect(await page.locator(".chips").innerText()).toMatch(/name · person's name.*id · ignored/s);
    await expectToFitAPhone(page);

    const cleaned = await download(page, "Download…");
    expect(cleaned.name).toBe("customers-cleaned.csv");
    expect(linesOf(cleaned)).toEqual([
      `\ufeff${customers[0]}`,
      ...[1, 2, 5].map((row) => customers[row]),
      "8,'=1+1,z@example.org,305 555 0155, Miami",
    ]);
  });

  test("decisions are made with the keyboard, survive a reload, and apply to every download", async () => {
    const page = await dropCustomers();
    await groupOf(page, 1).getByRole("row", { name: /Bob/ }).focus();
    await press(page, "p", "ArrowDown", "s", "c");
    await groupOf(page, 2).getByRole("row").last().focus();
    await press(page, "x");
    await groupOf(page, 5).getByRole("row").last().focus();
    await press(page, "s");
    await groupOf(page, 5).getByText("Not duplicates").waitFor();
    await press(page, "u");

    await page.reload();
    expect([await figure(page, "Reviewed"), await figure(page, "Rows kept")]).toEqual(["2", "6"]);
    await groupOf(page, 1).getByRole("img", { name: "Filled from another row" }).waitFor();
    const idsOf = (file) => linesOf(file).map((line) => line.split(",")[0]);
    const cleaned = await download(page, "Download…", ["CSV for a program"]);
    expect(idsOf(cleaned)).toEqual(["id", "3", "2", "4", "5", "6", "8"]);
    expect(cleaned.text).toContain(`${customers[3]}Portland\n`);
    expect(cleaned.text).toContain(`${customers[8]}\n`);
    expect((await download(page, "Download…", ["Fill a kept row"])).text).toContain(`${customers[3]}\n`);
    const grouped = linesOf(await download(page, "Download…", ["Every row"]));
    expect(grouped.map((line) => line.split(",").slice(-2).join())).toEqual([
      "group,kept",
      "0,false",
      "1,true",
      "0,true",
      "3,true",
      "4,true",
      "5,true",
      "4,false",
      "7,true",
    ]);

    const folder = temporaryFolder();
    const decisions = await download(page, "Download…", ["Your decisions"]);
    await writeFile(join(folder, decisions.name), decisions.bytes);
    await writeFile(join(folder, "customers.csv"), customers.join("\n"));
    const command = [
      join(import.meta.dirname, "../../cli/main.ts"),
      "dedupe",
      "customers.csv",
      "--decisions",
      decisions.name,
    ];
    const { stdout } = spawnSync(process.execPath, command, { cwd: folder, encoding: "utf8" });
    const groupsOf = (lines) => lines.map((line) => line.split(",").at(-2));
    expect(groupsOf(linesOf({ text: stdout }))).toEqual(groupsOf(grouped));

    await link(page, "Another file").click();
    await link(page, "customers.csv").click();
    expect(await figure(page, "Reviewed")).toBe("2");
  });

  test("a doubtful group comes before the likely ones, wherever it is in the file", async () => {
    const doubtful = [
      "9,Amara Okafor,amara@example.com,312 555 0170,Chicago",
      "10,Amara Okafor,a.o@example.org,773 201 9944,Chicago",
    ];
    const page = await drop("customers.csv", [...customers, ...doubtful].join("\n"));
    await page.getByText("Adjust", { exact: true }).click();
    await field(page, "Group rows that are at least").selectOption("0.2");
    await button(page, "Match again").click();
    await page.locator("details:not([open]).columns").waitFor();
    await eventually(() => groups(page).getByRole("status").allInnerTexts()).toEqual([
      "Doubtful",
      "Likely",
      "Likely",
      "Likely",
    ]);
    await button(groupOf(page, 9), /^Confirm/).click();
    expect(await figure(page, "Doubtful")).toBe("0");
  });

  test("a column's type and use can be changed, and a confirmed group outlasts that", async () => {
    const page = await dropCustomers();
    await button(groupOf(page, 5), /^Confirm/).click();
    await page.getByText("Adjust", { exact: true }).click();
    await page.getByText("Left out: it is unique to each row").waitFor();
    await expectToFitAPhone(page);
    await field(page, "Use of phone").selectOption("Must match");
    await field(page, "Use of email").selectOption("Ignore");
    await field(page, "Type of city").selectOption("Address");
    await button(page, "Match again").click();
    await eventually(() => figure(page, "Groups")).toBe("2");
    const chips = await page.locator(".chip").allInnerTexts();
    expect(chips).toEqual(
      expect.arrayContaining(["phone · must match", "email · ignored", "city · address"]),
    );

    await page.getByText("Adjust", { exact: true }).click();
    await field(page, "Use of id").selectOption("Must match");
    await button(page, "Match again").click();
    await eventually(() => figure(page, "Groups")).toBe("1");
    await groupOf(page, 5).getByText("Confirmed").waitFor();
  });

  test("a workbook comes back as a workbook, in which numbers keep their formats and text stays text", async () => {
    const sheet = XLSX.utils.aoa_to_sheet([
      ["name", "email", "zip", "code"],
      ["Ann Lee", "ann@example.com", { t: "n", v: 2134, z: "00000" }, null],
      ["Ann Lee", "ann@example.com", null, "007"],
      ["=HYPERLINK(1)", "raj@example.org", 97209, "+1 2"],
    ]);
    const page = await drop("people.xlsx", XLSX.write(XLSX.utils.book_new(sheet), { type: "buffer" }));
    const { name, bytes } = await download(page, "Download…");
    const { A3, C2, D2, D3, "!ref": range } = Object.values(XLSX.read(bytes).Sheets)[0];
    expect([name, range, A3.f]).toEqual(["people-cleaned.xlsx", "A1:D3", undefined]);
    expect([A3, C2, D2, D3]).toMatchObject([
      { t: "s", v: "=HYPERLINK(1)" },
      { t: "n", v: 2134, w: "02134" },
      { t: "s", v: "007" },
      { t: "s", v: "+1 2" },
    ]);
  });

  test("a list of one column is grouped too, and its placeholders are not", async () => {
    const page = await drop("firms.txt", "Microsoft\nAcme Ltd\nN/A\nMicsrosoft\nGlobex\nACME Limited\nN/A\n");
    expect(await figure(page, "Groups")).toBe("2");
    const cleaned = await download(page, "Download…", ["CSV for a program"]);
    expect(linesOf(cleaned)).toEqual(["text", "Microsoft", "Acme Ltd", "N/A", "Globex", "N/A"]);
  });

  test("the keyboard goes from page to page of many groups, and they can be filtered and searched", async () => {
    const people = manyPeople(500);
    const page = await drop("people.json", JSON.stringify(people));
    await page.getByText("Page 1 of 5").waitFor();
    await press(page, "j", ...Array(21).fill("c"));
    await page.getByText("Page 2 of 5").waitFor();
    expect(await figure(page, "Reviewed")).toBe("21");
    await press(page, "k", "k", "u");
    await page.getByText("Page 1 of 5").waitFor();
    await field(page, "Show").selectOption("Reviewed");
    await page.getByText("Page 1 of 1").waitFor();
    await field(page, "Show").selectOption("All groups");
    await field(page, "Find").pressSequentially(people[498].email);
    await eventually(() => column(page, "email")).toEqual([people[498].email, people[498].email]);
    expect(await figure(page, "Reviewed")).toBe("20");
  });

  test("in a group of hundreds, identical rows share a line and are split off together", async () => {
    const rows = Array.from(
      { length: 300 },
      (_, row) => `${row % 3 === 1 ? "ACME LTD" : "Acme Ltd"},sales@acme.example`,
    );
    const others = manyPeople(600)
      .filter(({ phone }) => phone)
      .map(({ name, email }) => `${name},${email}`);
    const page = await drop("orders.csv", ["firm,email", ...rows, ...others].join("\n"));
    const group = groupOf(page, 1);
    await group.waitFor();
    expect(await group.getByRole("rowheader").allInnerTexts()).toEqual(["1 ×200", "2 ×100"]);
    const keptCount = Number(await figure(page, "Rows kept"));
    await button(group, "Split off row 2").click();
    expect(await figure(page, "Rows kept")).toBe(String(keptCount + 1));

    await group.getByLabel("List identical rows").check();
    expect(await group.getByRole("rowheader").count()).toBe(6);
    await button(group, "Show 50 of 294 more").click();
    expect(await group.getByRole("rowheader").count()).toBe(56);
  });

  test("a file that is too large for the browser cannot be changed there, and the server writes its cleaned file", async () => {
    const page = await signIn("dedupe");
    await page.route("**/match-jobs/*", async (route) => {
      await route.fulfill({ json: { ...(await (await route.fetch()).json()), rows: 2_000_000 } });
    });
    await chooseFile(page, "customers.csv", customers.join("\n"));
    await page.getByText("too large to review").waitFor();
    expect(await groups(page).getByRole("button").count()).toBe(0);
    const cleaned = await download(page, "Download…");
    expect([cleaned.name, linesOf(cleaned).length]).toEqual(["customers-cleaned.csv", 5]);
  });

  test("the page asks for the encoding of a file that it cannot decode", async () => {
    const moscow = [0xcc, 0xee, 0xf1, 0xea, 0xe2, 0xe0, 0x0a];
    const page = await drop("cities.txt", [...moscow, ...moscow]);
    expect(await page.getByRole("alert").innerText()).toMatch(/encoding/);
    await field(page, "Encoding").fill("windows-1251");
    await page.keyboard.press("Enter");
    await eventually(() => column(page, "text")).toEqual(["Москва", "Москва"]);
  });

  test("a note about a guessed encoding names the option on the page that overrides it", async () => {
    const page = await drop("a.csv", Buffer.from("name\nMüller\nMüller\n", "latin1"));
    expect(await page.getByText("not UTF-8").innerText()).toBe(
      "It is not UTF-8, so it was read as Windows-1252. To use another encoding, set the reading option “Encoding”",
    );
  });
});

describe("matching text", () => {
  async function matchAsText(page) {
    await page.getByText("Adjust", { exact: true }).click();
    await link(page, "Match as text instead").click();
    return page;
  }

  test("a user chooses columns, sets the threshold, sees the weakest group first and downloads the file", async () => {
    const rows = ["name,id", "Apple Inc.,1", "APPLE,2", "Microsoft,3", "Micsrosoft,4", "Zebra,5"];
    const page = await matchAsText(await drop("firms.csv", rows.join("\n")));
    await button(page, "Find duplicates").click();
    expect(await page.getByRole("alert").innerText()).toMatch(/at least one column/);
    await field(page, "name").check();
    await expectToFitAPhone(page);
    await button(page, "Find duplicates").click();

    await eventually(() => groups(page).count()).toBe(2);
    expect(await groups(page).first().innerText()).toMatch(/Microsoft.*Micsrosoft.*90%/s);
    const bars = await page.locator(".bar title").allTextContents();
    expect(bars.filter((bar) => !bar.endsWith(" 0 pairs"))).toEqual(["0.90: 1 pair", "1.00: 1 pair"]);
    await expectToFitAPhone(page);

    await page.getByRole("slider").press("End");
    await eventually(() => groups(page).count()).toBe(1);
    await field(page, "Keep row 2").check();
    await page.reload();
    const cleaned = await download(page, "Download…", ["CSV for a program"]);
    expect(linesOf(cleaned)).toEqual(rows.toSpliced(1, 1));

    await page.goBack();
    expect(await field(page, "name").isChecked()).toBe(true);
  });

  test("the page reports placeholders and differing numbers, and has options for both", async () => {
    const page = await matchAsText(
      await drop("a.txt", "N/A\nN/A\nCustomer 1041\nCustomer 1047\nCustomer 1049\n"),
    );
    await button(page, "Find duplicates").click();
    expect(await page.getByText("2 cells are placeholders").innerText()).toContain(
      "“Values that match nothing”",
    );
    expect(await page.getByText("differ only in their digits").innerText()).toContain("“Numbers must match”");

    await page.goBack();
    await field(page, "Numbers must match").check();
    await field(page, "Values that match nothing").fill(",");
    await button(page, "Find duplicates").click();
    await eventually(() => column(page, "text")).toEqual(["N/A", "N/A"]);
  });

  test("the user types the column names of a file that is too large to preview", async () => {
    const page = await drop("big.csv", "first,last,city\nAda,Byron,Oslo\nAda,Byron,Rome\n");
    const json = { status: "error", error: { code: "too_large", message: "Too large to preview" } };
    await page.route("**/preview*", (route) => route.fulfill({ status: 413, json }));
    await matchAsText(page);
    await field(page, "Columns to compare").fill("first\nlast\n");
    await button(page, "Find duplicates").click();
    await eventually(() => column(page, "city")).toEqual(["Oslo", "Rome"]);
  });

  test("a match job is cancelled when the user moves the threshold again", async () => {
    const page = await matchAsText(await drop("names.txt", "Microsoft\nMicsrosoft\n"));
    await button(page, "Find duplicates").click();
    expect(await figure(page, "Groups")).toBe("1");

    // The next job's status never arrives, as if it were slow.
    await page.route("**/match-jobs/*", () => {}, { times: 1 });
    const waiting = page.waitForRequest("**/match-jobs/*");
    await page.getByRole("slider").press("Home");
    const slowJob = (await waiting).url();
    const cancelling = page.waitForRequest((request) => request.method() === "DELETE");
    await page.getByRole("slider").press("End");
    expect((await cancelling).url()).toBe(slowJob);
    await page.getByText("No duplicates were found").waitFor();
  });
});
