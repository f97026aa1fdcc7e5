import { decodeWhole } from "../../files/decode.ts";
/** The host's side of `pf`, for one try of one node. */

import * as z from "zod";
import type { Caller } from "../../auth/caller.ts";
import { callTool, findTool } from "../../tools/catalog.ts";
import { invalid, ShoalError } from "../../util/errors.ts";
import { jsonObject, jsonValue, requiredText } from "../../util/fields.ts";
import { derivedId } from "../../util/ids.ts";
import { parseJson } from "../../util/json/parse.ts";
import type { Json } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { validate } from "../../util/validate.ts";
import { withResources } from "../graph/inputs.ts";
import type { Task } from "../graph/plan.ts";
import { filesOf, findFile } from "./files.ts";
import { linkTo, loadBytes, type RunFile, sizeOf, storeBytes } from "./stored.ts";
import type { LiveRun } from "./values.ts";

const MOST_FILES = 100;

const fileName = requiredText(255).regex(/^\P{Cc}+$/u, "must not hold control characters");
const fileOptions = z.strictObject({ encoding: z.enum(["utf8", "base64"]).optional() }).nullish();
const toolCall = z.object({ server: z.string(), tool: z.string(), args: jsonObject.nullish() });
const fileCall = z.object({ name: fileName, options: fileOptions });

type PfMethods = Record<string, (...args: (Json | undefined)[]) => Promise<unknown>>;

export function boundId({ run }: LiveRun, name: string): string {
  const id = new Map(run.bindings).get(name);
  if (id === undefined)
    throw invalid(`The resource ${name} is not bound. Give workflow_update bindings: { ${name}: { id } }`);
  return id;
}

export function createPf(live: LiveRun, { node, key, failures }: Task, deadline: number, written: RunFile[]) {
  const { context, run, steps } = live;
  const repeats = new Map<string, number>();
  const caller: Caller = {
    id: `workflow:${run.workflowId}`,
    name: "workflow",
    role: "write",
    runDepth: run.depth,
    deadline,
    onceKeyFor(work) {
      const digest = derivedId(run.sk, key, failures, work);
      repeats.set(digest, (repeats.get(digest) ?? 0) + 1);
      return `${digest}#${repeats.get(digest)}`;
    },
  };
  const lookUp = (server: string | undefined, tool: string) =>
    findTool(context, server && withResources(server, (name) => boundId(live, name)), tool);
  const fileNamed = (name: string) =>
    written.findLast((file) => file.name === name) ?? findFile(filesOf(run, steps), name);
  let onlyTool =
    node.type === "mcp-tool" && node.toolName ? { server: node.serverName, tool: node.toolName } : undefined;

  async function useTool(server: string | undefined, name: string, args: Json): Promise<unknown> {
    if (node.type !== "mcp-tool" && !run.allowToolsInCode) {
      throw invalid(
        `A code-block may not call tools. Make ${node.id} an mcp-tool node, or set allowToolsInCode on the workflow`,
      );
    }
    if (node.type === "mcp-tool") onlyTool ??= { server, tool: name };
    const tool = await lookUp(server, name);
    const allowed = onlyTool ? await lookUp(onlyTool.server, onlyTool.tool) : tool;
    if (allowed.name !== tool.name) {
      throw invalid(`${node.id} may call one tool, ${allowed.name}. Give ${tool.name} a node of its own`);
    }
    return callTool(context, caller, tool, args);
  }

  const methods: PfMethods = {
    async "mcp.callTool"(server, tool, args) {
      const call = validate(toolCall, { server, tool, args });
      return useTool(call.server, call.tool, call.args ?? {});
    },
    async "files.writeFile"(given, data, options) {
      const call = validate(fileCall.extend({ data: jsonValue }), { name: given, data, options });
      const { name } = call;
      if (written.length >= MOST_FILES) throw invalid(`A node may write ${MOST_FILES} files`);
      const content = Buffer.from(
        typeof data === "string" ? data : JSON.stringify(data, null, 2),
        call.options?.encoding ?? "utf8",
      );
      requireSmall(name, content.length);
      written.push({ name, ...(await storeBytes(context, run.sk, content)) });
      return { name, bytes: content.length };
    },
    async "files.readFile"(given, options) {
      const call = validate(fileCall, { name: given, options });
      const file = fileNamed(call.name);
      requireSmall(call.name, sizeOf(file));
      return contentOf(call.name, await loadBytes(context, file), call.options?.encoding);
    },
    async "files.getFileUrl"(given) {
      const { name } = validate(fileCall, { name: given });
      return linkTo(context, run.sk, name, fileNamed(name));
    },
  };
  return { methods, useTool };
}

/** With no encoding named, text is read as its author saved it, and a `.json` file is parsed. */
async function contentOf(
  name: string,
  bytes: Buffer,
  encoding: "utf8" | "base64" | undefined,
): Promise<Json> {
  if (encoding) return bytes.toString(encoding);
  const text = await decodeWhole(bytes, { name, spell: () => "the encoding option", note() {} });
  return /\.json$/i.test(name) ? parseJson(text, name) : text;
}

function requireSmall(name: string, bytes: number): void {
  if (bytes <= limits.runFileBytes) return;
  throw new ShoalError(
    "too_large",
    `${name} is ${bytes} bytes, and the limit is ${limits.runFileBytes / 2 ** 20} MB`,
  );
}
