import { isUtf8 } from "node:buffer";
import { pMapIterable } from "p-map";
import * as z from "zod";
import type { Context } from "../../operation/context.ts";
import { defineOperation } from "../../operation/operation.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { wholeNumber } from "../../util/fields.ts";
import { parseJson } from "../../util/json/parse.ts";
import { SECOND } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import { parseReference, valueAtPath } from "../graph/references.ts";
import { automationIdField, findWorkflow } from "../workflow-row.ts";
import { filesOf, findFile } from "./files.ts";
import { findRun, type RunRow, runPartition } from "./run-row.ts";
import { readSteps } from "./steps.ts";
import { linkTo, loadBytes, loadText, type StoredJson, sizeOf } from "./stored-values.ts";

const MAX_READ_CHARACTERS = 1_000_000;
const MAX_MATCHES = 100;
const SEARCH_TIME_BUDGET = 15 * SECOND;

export const readResults = defineOperation({
  name: "readResults",
  summary:
    "List, search, read or link to a run's files: NODE_output.json for each node, stdout.txt for the log, and the files that nodes wrote",
  role: "read",
  spansCollections: true,
  input: z.strictObject({
    automationId: automationIdField,
    operation: z.enum(["list", "search", "read", "getUrl"]),
    runId: z.string().optional().describe("By default, the latest run"),
    filename: z.string().optional(),
    pattern: z
      .string()
      .optional()
      .describe(
        "Plain text, not case-sensitive. For search, the text to find. For list, text that the file names must contain",
      ),
    path: z.string().optional().describe("The path of the part of a JSON file to read, such as rows[0].name"),
    offset: wholeNumber(0)
      .default(0)
      .describe("To continue reading a long file, the nextOffset from the previous read"),
    limit: wholeNumber(1, MAX_READ_CHARACTERS)
      .default(MAX_READ_CHARACTERS)
      .describe("How many characters to read"),
  }),
  output: z.object({
    runId: z.string(),
    files: z.array(z.object({ filename: z.string(), bytes: z.int() })).optional(),
    matches: z.array(z.object({ filename: z.string(), line: z.int(), text: z.string() })).optional(),
    more: z.boolean().optional(),
    filename: z.string().optional(),
    content: z.unknown().optional(),
    nextOffset: z.int().optional(),
    url: z.string().optional(),
  }),
  async run(context, { automationId, operation, runId: requestedRunId, filename, pattern, path, ...page }) {
    const run = await findRun(
      context,
      automationId,
      requestedRunId ?? (await latestRunId(context, automationId)),
    );
    const runId = run.sk;
    const files = filesOf(run, await readSteps(context, run));
    if (operation === "list") {
      const listed = [...files].filter(([name]) => name.toLowerCase().includes(pattern?.toLowerCase() ?? ""));
      return { runId, files: listed.map(([filename, file]) => ({ filename, bytes: sizeOf(file) })) };
    }
    if (operation === "search") {
      if (!pattern) throw invalid("pattern is required to search", "pattern");
      return {
        runId,
        ...(await searchFiles(
          context,
          filename ? new Map([[filename, findFile(files, filename)]]) : files,
          pattern,
        )),
      };
    }
    if (!filename) throw invalid(`filename is required to ${operation}`, "filename");
    const file = findFile(files, filename);
    if (operation === "getUrl") return { runId, filename, url: await linkTo(context, runId, filename, file) };
    return { runId, filename, ...contentOf(filename, await loadBytes(context, file), path, page) };
  },
});

async function latestRunId(context: Context, workflowId: string): Promise<string> {
  await findWorkflow(context, workflowId);
  const runs = context.table.queryPartition<RunRow>(runPartition(workflowId), {
    ScanIndexForward: false,
    Limit: 1,
  });
  const { value: latest } = await runs.next();
  if (!latest) throw new ShoalError("not_found", "The workflow has not run yet", "runId");
  return latest.sk;
}

function contentOf(
  filename: string,
  bytes: Buffer,
  path: string | undefined,
  { offset, limit }: { offset: number; limit: number },
) {
  if (!isUtf8(bytes)) throw invalid(`${filename} is not UTF-8 text. Use getUrl`, "operation");
  let text = bytes.toString();
  if (path !== undefined) {
    const bare = path.replace(/^\$?\.?/, "");
    const reference = parseReference(/^(\[|$)/.test(bare) ? `@file${bare}` : `@file.${bare}`);
    const part = reference && valueAtPath(parseJson(text, filename), reference.path);
    if (part === undefined) throw invalid(`${filename} has nothing at the path ${showValue(path)}`, "path");
    text = JSON.stringify(part);
  }
  if (offset === 0 && text.length <= limit) {
    return { content: path !== undefined || /\.json$/i.test(filename) ? parsedOrText(text) : text };
  }
  // A page must not end in the middle of a character.
  const end = offset + limit + ((text.codePointAt(offset + limit - 1) ?? 0) > 0xffff ? 1 : 0);
  return { content: text.slice(offset, end), nextOffset: end < text.length ? end : undefined };
}

function parsedOrText(text: string) {
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}

async function searchFiles(context: Context, files: Map<string, StoredJson>, pattern: string) {
  const deadline = context.clock() + SEARCH_TIME_BUDGET;
  const regex = new RegExp(pattern.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "iu");
  const matches = [];
  const texts = pMapIterable(
    files,
    async ([filename, file]) => ({ filename, text: await loadText(context, file) }),
    { concurrency: 8 },
  );
  for await (const { filename, text } of texts) {
    for (const [index, line] of text.split("\n").entries()) {
      const at = line.search(regex);
      if (at === -1) continue;
      if (matches.length === MAX_MATCHES) return { matches, more: true };
      matches.push({
        filename,
        line: index + 1,
        text: line.slice(Math.max(0, at - 100), at + 200).toWellFormed(),
      });
    }
    if (context.clock() > deadline) return { matches, more: true };
  }
  return { matches, more: false };
}
