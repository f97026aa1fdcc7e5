import { type Program, parse } from "acorn";
import type { ReportProblem } from "../graph/graph.ts";

export const HEADER = `//---REQUIRED HEADER - DO NOT MODIFY---
import { pf } from './pf-bootstrap.mjs';
//---END REQUIRED HEADER---`;

export const FOOTER = `//---REQUIRED FOOTER - DO NOT MODIFY---
await pf.run(WORKFLOW_NODES, WORKFLOW_EDGES);
//---END REQUIRED FOOTER---`;

export const withHeaderAndFooter = (body: string) => `${HEADER}\n\n${body.trim()}\n\n${FOOTER}\n`;

export const starterCode = withHeaderAndFooter(`
const WORKFLOW_RESOURCES = {};
const WORKFLOW_NODES = [
  { id: 'trigger_1', name: 'Start', type: 'trigger', triggerType: 'manual' },
];
const WORKFLOW_EDGES = [];`);

/** Removes a byte order mark and converts line endings to "\n", so that code from any editor is treated the same. */
export const normalizeLineEndings = (code: string) => code.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");

/**
 * Parses the module. A missing header or footer is reported, and its code is then added so that the rest of the
 * module can still be checked. Returns undefined after a syntax error.
 */
export function readModule(
  source: string,
  report: ReportProblem,
): { code: string; program: Program } | undefined {
  const lines = `\n${source
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean)
    .join("\n")}\n`;
  let code = source;
  if (!lines.includes(`\n${HEADER}\n`)) {
    report(`The header is missing or changed. Start the module with exactly:\n${HEADER}`);
    if (!/\bimport\s*\{\s*pf\b/.test(code)) code = `import { pf } from './pf-bootstrap.mjs'; ${code}`;
  }
  if (!lines.includes(`\n${FOOTER}\n`)) {
    report(`The footer is missing or changed. End the module with exactly:\n${FOOTER}`);
    code += `\n${FOOTER}`;
  }
  try {
    return { code, program: parse(code, { ecmaVersion: "latest", sourceType: "module" }) };
  } catch (error) {
    const { message, loc } = error as SyntaxError & { loc?: { line: number } };
    report(
      `The code is not valid JavaScript${loc ? `, at line ${loc.line}` : ""}: ${message.replace(/ \(\d+:\d+\)$/, "")}`,
    );
    return undefined;
  }
}
