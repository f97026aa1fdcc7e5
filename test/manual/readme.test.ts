import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { drawChart } from "../../build/pictures/chart.ts";
import { runExamples, stepsOf } from "./examples.ts";

test.each(["README.md", "docs/tutorial.md"])(
  "the examples in %s print what the page shows",
  { timeout: 180_000 },
  async (page) => {
    // An output block that does not directly follow its command would not be checked.
    const outputs = readFileSync(page, "utf8").match(/^```text$/gm);
    expect(stepsOf(page).filter(({ output }) => output)).toHaveLength(outputs.length);
    await runExamples(page);
  },
);

test("the README's chart has the figures of the performance page; `npm run pictures` draws it again", () => {
  expect(readFileSync("docs/images/chart.svg", "utf8")).toBe(drawChart());
});
