import { readdirSync } from "node:fs";
import { test } from "vitest";
import { runExamples, stepsOf } from "./examples.ts";

const pages = readdirSync("docs")
  .filter((name) => name.endsWith(".md") && name !== "tutorial.md")
  .map((name) => `docs/${name}`)
  .concat("examples/README.md");

test.each(pages.filter((page) => stepsOf(page).length > 0))(
  "the examples in %s print what the page shows",
  { timeout: 300_000 },
  runExamples,
);
