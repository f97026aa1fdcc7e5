/**
 * Implements `pf`, the object through which a node's code calls tools, uses files and writes logs. Each
 * attempt at a node gets a new one.
 */

import * as z from "zod";
import type { Caller } from "../../auth/caller.ts";
import { decodeToString } from "../../files/decode.ts";
import { fileOptionFields } from "../../files/option-fields.ts";
import { readRecords } from "../../files/records.ts";
import { hmacCheck, verifyHmac } from "../../secrets/verify-hmac.ts";
import { retryTransient } from "../../storage/backoff.ts";
import { callTool, findTool } from "../../tools/catalog.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { fileNameField, jsonObject, jsonValue } from "../../util/fields.ts";
import { derivedId } from "../../util/ids.ts";
import { parseJson } from "../../util/json/parse.ts";
import { isObject, type Json } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { validate } from "../../util/validate.ts";
import { resolveResources } from "../graph/inputs.ts";
import type { PlannedStep } from "../graph/plan.ts";
import { callerIdOfWorkflow } from "../workflow-row.ts";
import { filesOf, findFile } from "./files.ts";
import { linkTo, loadBytes, type RunFile, sizeOf, storeBytes } from "./stored-values.ts";
import type { ActiveRun } from "./values.ts";

const MAX_FILES = 100;

const fileOptions = z.strictObject({ encoding: z.enum(["utf8", "base64"]).optional() }).nullish();
const toolCall = z.object({ server: z.string(), tool: z.string(), args: jsonObject.nullish() });
const fileCall = z.object({ name: fileNameField, options: fileOptions });
const rowsCall = z.object({ name: fileNameField, options: z.strictObject(fileOptionFields).nullish() });

type PfMethods = Record<string, (...args: (Json | undefined)[]) => Promise<unknown>>;

export function boundId({ run }: ActiveRun, name: string): string {
  const id = new Map(run.bindings).get(name);
  if (id === undefined)
    throw invalid(
      `The resource ${name} is not bound. Call workflow_update with bindings: { ${name}: { id } }`,
    );
  return id;
}

export function createPf(
  active: ActiveRun,
  { node, key, failures }: PlannedStep,
  deadline: number,
  { files: written, logs }: { files: RunFile[]; logs: string[] },
) {
  const { context, run, steps } = active;
  const repeats = new Map<string, number>();
  const caller: Caller = {
    id: callerIdOfWorkflow(run.workflowId),
    name: "workflow",
    role: "write",
    runDepth: run.depth,
    deadline,
    readFile,
    writeFile,
    origin: run.origin,
    cancelled: active.cancelled,
    resumedAt: run.resumes?.at(-1)?.at,
    // If a crash makes this attempt run again, it gets the same idempotency keys, and so finds the
    // sub-workflow runs that it has already started. Identical calls within one attempt are numbered, so that
    // each starts a separate run.
    idempotencyKeyFor(work) {
      const digest = derivedId(run.sk, key, failures, work);
      repeats.set(digest, (repeats.get(digest) ?? 0) + 1);
      return `${digest}#${repeats.get(digest)}`;
    },
  };
  const lookUp = (server: string | undefined, tool: string) =>
    findTool(context, server && resolveResources(server, (name) => boundId(active, name)), tool);
  const fileNamed = (name: string) =>
    written.findLast((file) => file.name === name) ?? findFile(filesOf(run, steps), name);
  async function readFile(name: string): Promise<Buffer> {
    const file = fileNamed(name);
    checkFileSize(name, sizeOf(file));
    return loadBytes(context, file);
  }
  async function writeFile(name: string, content: Buffer) {
    if (written.length >= MAX_FILES) throw invalid(`A node may write at most ${MAX_FILES} files`);
    checkFileSize(name, content.length);
    written.push({ name, ...(await storeBytes(context, run.sk, content)) });
    return { name, bytes: content.length };
  }
  let onlyTool =
    node.type === "mcp-tool" && node.toolName ? { server: node.serverName, tool: node.toolName } : undefined;

  async function useTool(server: string | undefined, name: string, args: Json): Promise<unknown> {
    if (node.type !== "mcp-tool" && !run.allowToolsInCode) {
      const reported =
        isObject(args) && typeof args.error === "string"
          ? `. It was reporting this error: ${args.error}`
          : "";
      throw invalid(
        `A code-block may not call tools. Make ${node.id} an mcp-tool node, or set allowToolsInCode on the workflow${reported}`,
      );
    }
    const tool = await lookUp(server, name);
    // A catch block must be able to fail its job, whichever tool the node is for.
    if (tool.name === "jobs_fail") return callTool(context, caller, tool, args);
    if (node.type === "mcp-tool") onlyTool ??= { server, tool: name };
    const allowed = onlyTool ? await lookUp(onlyTool.server, onlyTool.tool) : tool;
    if (allowed.name !== tool.name) {
      throw invalid(
        `${node.id} may call only one tool, ${allowed.name}. Add a separate node for ${tool.name}`,
      );
    }
    // The table retries each of its own calls. A whole tool is repeated only if it changes nothing.
    const call = () => callTool(context, caller, tool, args);
    return tool.role === "read" ? retryTransient(call, 2) : call();
  }

  const methods: PfMethods = {
    async "mcp.callTool"(server, tool, args) {
      const call = validate(toolCall, { server, tool, args });
      return useTool(call.server, call.tool, call.args ?? {});
    },
    async "files.writeFile"(nameArg, data, options) {
      const call = validate(fileCall.extend({ data: jsonValue }), { name: nameArg, data, options });
      const content = Buffer.from(
        typeof data === "string" ? data : JSON.stringify(data, null, 2),
        call.options?.encoding ?? "utf8",
      );
      return writeFile(call.name, content);
    },
    async "files.readFile"(nameArg, options) {
      const call = validate(fileCall, { name: nameArg, options });
      return contentOf(call.name, await readFile(call.name), call.options?.encoding);
    },
    async "files.readRows"(nameArg, optionsArg) {
      const { name, options } = validate(rowsCall, { name: nameArg, options: optionsArg });
      return readRecords(await readFile(name), {
        ...options,
        name,
        maxUnzippedBytes: context.config.limits.runFileUnzippedBytes,
        formatOptionName: (option) => `options.${option}`,
        note: (text) => logs.push(`info ${name}: ${text}`),
      });
    },
    async "files.getFileUrl"(nameArg) {
      const { name } = validate(fileCall, { name: nameArg });
      return linkTo(context, run.sk, name, fileNamed(name));
    },
    async "secrets.verifyHmac"(name, data, signature, options) {
      return verifyHmac(
        context,
        validate(hmacCheck, { name, data, signature, options: options ?? undefined }),
      );
    },
  };
  return { methods, useTool };
}

/** If no encoding is given, the text's encoding is detected, and a `.json` file is parsed. */
async function contentOf(
  name: string,
  bytes: Buffer,
  encoding: "utf8" | "base64" | undefined,
): Promise<Json> {
  if (encoding) return bytes.toString(encoding);
  const text = await decodeToString(bytes, {
    name,
    formatOptionName: () => "the encoding option",
    note() {},
  });
  return /\.json$/i.test(name) ? parseJson(text, name) : text;
}

function checkFileSize(name: string, bytes: number): void {
  if (bytes <= limits.runFileBytes) return;
  throw new ShoalError(
    "too_large",
    `${name} is ${bytes} bytes, and the limit is ${limits.runFileBytes / 2 ** 20} MB`,
  );
}
