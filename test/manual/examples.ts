/**
 * Runs the examples of a Markdown page as a reader would: in order, in one folder, against a new Shoal.
 *
 *   ```js title="a.js"     is saved as that file
 *   ```sh or ```js         is run if a ```text block follows it at once, and must print what that block shows
 *
 * In the ```text block, `…` stands for any text. Shell variables last from one example to the next.
 */

import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { cliEnvironment } from "../support/cli.ts";
import { root, temporaryFolder } from "../support/folders.ts";
import { startStack } from "../support/stack.ts";

const DEFAULT_URL = "http://127.0.0.1:4100";

export function stepsOf(page) {
  const blocks = readFileSync(join(root, page), "utf8").matchAll(
    /^```(\w*)(?: title="([^"]+)")?\n(.*?)^```\n(?:\n```text\n(.*?)^```$)?/gms,
  );
  return Array.from(blocks, ([, language, file, code, output]) => ({ language, file, code, output })).filter(
    ({ language, file, output }) => file || (output !== undefined && ["sh", "js"].includes(language)),
  );
}

/** Has the same examples and commands as a checkout, so that an example's files do not litter the real one. */
function makeFolder() {
  const folder = temporaryFolder();
  cpSync(join(root, "examples"), join(folder, "examples"), { recursive: true });
  mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
  symlinkSync(root, join(folder, "node_modules/shoal"));
  // A command prints its progress once it has taken two seconds. Stopping that timer makes a busy machine print the same.
  const stopTimer = "data:text/javascript,performance.now = () => 0";
  const command = `#!/bin/sh\nexec node --import "${stopTimer}" "${root}/dist/shoal.js" "$@"\n`;
  writeFileSync(join(folder, "node_modules/.bin/shoal"), command, { mode: 0o755 });
  writeFileSync(join(folder, "package.json"), '{"type": "module", "scripts": {"shoal": "shoal"}}');
  writeFileSync(join(folder, ".variables"), "");
  return folder;
}

/** The width of a table's columns depends on ids and times, so runs of spaces count as one. */
const withSingleSpaces = (text) =>
  text
    .replace(/[ \t]+/g, " ")
    .replace(/ ?\r?\n/g, "\n")
    .trim();

function patternOf(output) {
  const parts = withSingleSpaces(output).split("…");
  return new RegExp(`^${parts.map((part) => RegExp.escape(part)).join(".*?")}$`, "s");
}

export async function runExamples(page) {
  const stack = await startStack({ adjustServices: (_name, { log }) => log.setLogLevel("SILENT") });
  onTestFinished(() => stack.stop());
  const cwd = makeFolder();
  const PATH = [join(cwd, "node_modules/.bin"), dirname(process.execPath), process.env.PATH].join(":");
  const env = { ...cliEnvironment(stack), PATH, HOME: cwd };

  for (const { language, file, code, output } of stepsOf(page)) {
    if (file || language === "js") writeFileSync(join(cwd, file ?? "example.js"), code);
    if (output === undefined) continue;
    const commands =
      language === "sh" ? code.replaceAll(DEFAULT_URL, stack.url) : `node ${file ?? "example.js"}`;
    const script = `exec 2>&1; set -a; . ./.variables\n${commands}\nexport -p > "$HOME/.variables"`;
    const [error, printed] = await new Promise((resolve) =>
      execFile("sh", ["-ec", script], { cwd, env, timeout: 50_000 }, (...result) => resolve(result)),
    );
    const text = withSingleSpaces(printed.replaceAll(stack.url, DEFAULT_URL));
    expect(error && text, code).toBeNull();
    if (!patternOf(output).test(text)) expect(text, code).toBe(withSingleSpaces(output));
    // A reader takes longer to get to the next example than the webhooks and watches do to finish.
    await stack.settled();
  }
}
