import { exec } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { useShoal } from "./support/api.ts";

const shoal = useShoal();

const expected = {
  "Clean a list": /4,MULLER BAKERY,Hamburg,0,1\n5,Northwind Shiping Limited,Leeds,1,0\.94/,
  "Store and search": /stored\t7.*\*\*Müller Bakery\*\* GmbH/s,
  "Work a queue": /'Microsoft', 'Micsrosoft', 0\.9/,
};

// This skips the first code block, which installs and starts Shoal. The tests of the local host cover that.
const examples = [
  ...readFileSync("README.md", "utf8").matchAll(/^## (.*)\n(?:(?!^## ).*\n)*?```(sh|js)\n([^`]*)```/gm),
];

test("each of the README's examples has a check", () => {
  expect(examples.map(([, heading]) => heading)).toEqual(Object.keys(expected));
});

test.each(examples.map((match) => match.slice(1)))(
  "the README's example works: %s",
  async (heading, language, code) => {
    const env = {
      ...process.env,
      SHOAL_URL: shoal.stack.url,
      SHOAL_API_KEY: shoal.stack.adminKey,
      INIT_CWD: process.cwd(),
    };
    const running = promisify(exec)(
      language === "sh" ? "sh -e" : `"${process.execPath}" --input-type=module`,
      { env },
    );
    running.child.stdin.end(code);
    expect((await running).stdout).toMatch(expected[heading]);
  },
);

test("the commands in docs/records.md print what the page shows", async () => {
  const page = readFileSync("docs/records.md", "utf8");
  const shown = [...page.matchAll(/```sh\n([^`]*)```\n\n```\n([^`…]*)/g)];
  expect(shown).toHaveLength(2);
  for (const [, command, output] of shown) {
    const { stdout } = await promisify(exec)(command, { env: { ...process.env, INIT_CWD: process.cwd() } });
    expect(stdout.replaceAll("\r\n", "\n")).toContain(output);
  }
});

test("every link between the manual's pages leads to a page and a heading", () => {
  const anchorsOf = (path) =>
    Array.from(readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const pages = ["README.md", "CONTRIBUTING.md", ...readdirSync("docs").map((name) => `docs/${name}`)];
  const broken = pages.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]+))?\)/g)].flatMap(
      ([link, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor))
          ? []
          : `${page}: ${link}`;
      },
    ),
  );
  expect(broken).toEqual([]);
});
