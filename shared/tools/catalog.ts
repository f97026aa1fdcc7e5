/**
 * Gives built-in tools and connections' tools the same interface. MCP, workflow nodes and agents all call tools
 * through here.
 */

import * as z from "zod";
import { type AccessRule, type Caller, hasAccess, requireAccess, timeLeft } from "../auth/caller.ts";
import {
  allConnections,
  type ConnectionRow,
  readConnection,
  toolsOfConnection,
} from "../connections/connection-row.ts";
import { callRemoteTool } from "../connections/remote.ts";
import { builtInServerNamed, builtInServers, isReservedServerName } from "../connections/server-names.ts";
import {
  type Context,
  perContext,
  type ShortFormSettings,
  type ToolDefinition,
} from "../operation/context.ts";
import { jsonSchemaOf } from "../operation/json-schema.ts";
import { perform, ResultWithStatus } from "../operation/operation.ts";
import { ShoalError } from "../util/errors.ts";
import { jsonObject } from "../util/fields.ts";
import { isObject, type Json } from "../util/json/value.ts";
import { nearestName, showValue, validate } from "../util/validate.ts";
import { annotationsOf, type ToolAnnotations } from "./annotations.ts";

export const TOOL_VERSION = "1";

type JsonSchema = { type: "object"; properties?: Record<string, object> };

export interface Tool extends AccessRule {
  name: string;
  serverName: string;
  isBuiltIn: boolean;
  title?: string;
  annotations?: ToolAnnotations;
  description: string;
  keywords: string;
  shortForm?: ShortFormSettings;
  inputSchema: JsonSchema;
  outputSchema?: object;
  /** Throws if a built-in tool would reject this value. */
  checkArgument?(name: string, value: Json): void;
  call(context: Context, caller: Caller, args: Json): Promise<unknown>;
}

const builtInTools = perContext((context) => context.builtInTools.map(toolFrom));

function toolFrom({ operation, effect, ...definition }: ToolDefinition): Tool {
  const { role, spansCollections, summary: description } = operation;
  let inputSchema: JsonSchema | undefined;
  return {
    ...definition,
    isBuiltIn: true,
    annotations: annotationsOf(effect),
    description,
    role,
    spansCollections,
    get inputSchema() {
      inputSchema ??= jsonSchemaOf(operation.input, "input") as JsonSchema;
      return inputSchema;
    },
    get outputSchema() {
      return jsonSchemaOf(operation.output, "output");
    },
    checkArgument(name, value) {
      validate(z.object({ [name]: operation.input.shape[name] }), { [name]: value });
    },
    async call(context, caller, args) {
      const result = await perform(context, caller, operation, args);
      return result instanceof ResultWithStatus ? result.value : result;
    },
  };
}

const connectionAccess = { role: "write", spansCollections: true } as const;

function remoteTools(connection: ConnectionRow): Tool[] {
  const serverName = connection.sk;
  return toolsOfConnection(connection).map(({ name, description = "", ...details }) => ({
    ...connectionAccess,
    ...details,
    isBuiltIn: false,
    name: `${serverName}_${name}`,
    serverName,
    description,
    keywords: "",
    call(context, caller, args) {
      requireAccess(caller, connectionAccess);
      return callRemoteTool(
        context,
        connection,
        name,
        validate(jsonObject, args),
        timeLeft(caller, context.clock()),
      );
    },
  }));
}

/** Returns every tool that this caller may use. */
export async function toolsFor(context: Context, caller: Caller): Promise<Tool[]> {
  const connections = hasAccess(caller, connectionAccess) ? await allConnections(context) : [];
  const isHidden = ({ serverName }: Tool) => connections.some(({ sk }) => sk === serverName);
  return [
    ...builtInTools(context).filter((tool) => hasAccess(caller, tool) && !isHidden(tool)),
    ...connections.flatMap(remoteTools),
  ];
}

/** `server` is a server's name or a connection's id. If it is given, `name` may leave out the server's prefix. */
export async function findTool(
  context: Context,
  server: string | undefined,
  name: string,
  caller?: Caller,
): Promise<Tool> {
  const prefix = server || (name.split("_")[0] ?? "");
  // A key that is limited to some collections must not even learn which connections exist.
  if (caller?.collections && !isReservedServerName(prefix)) requireAccess(caller, connectionAccess);
  const tools = await (server ? toolsOfServer(context, server) : toolsWithPrefixOf(context, name));
  const found =
    (server && tools.find((tool) => tool.name === `${tool.serverName}_${name}`)) ||
    tools.find((tool) => tool.name === name);
  if (found) return found;
  const elsewhere = builtInTools(context).find((tool) => tool.name === name)?.serverName;
  const hint = elsewhere
    ? `It is on the server ${elsewhere}`
    : `The nearest is ${nearestName(
        name,
        tools.map((tool) => tool.name),
      )}`;
  throw new ShoalError(
    "not_found",
    `There is no tool ${showValue(name)}${server ? ` on ${server}` : ""}. ${hint}. Use capabilities_discover to find tools`,
    "name",
  );
}

export async function toolsOfServer(context: Context, server: string): Promise<Tool[]> {
  const connection = isReservedServerName(server) ? undefined : await readConnection(context, server);
  if (connection) return remoteTools(connection);
  const builtIn = builtInServerNamed(server);
  if (builtIn) return builtInTools(context).filter(({ serverName }) => serverName === builtIn);
  const known = [...builtInServers, ...(await allConnections(context)).map(({ sk }) => sk)];
  throw new ShoalError(
    "not_found",
    `There is no server ${showValue(server)}. The servers are ${known.join(", ")}. An admin can add others with POST /connections`,
  );
}

/**
 * Returns the tools to search when no server is given: those of the connection that the prefix names, or else the
 * built-in tools.
 */
async function toolsWithPrefixOf(context: Context, name: string): Promise<Tool[]> {
  const [prefix = ""] = name.split("_");
  const connection = isReservedServerName(prefix) ? undefined : await readConnection(context, prefix);
  return connection ? remoteTools(connection) : builtInTools(context);
}

/**
 * Workflows pass `version`, the version of the tool that they were written for. It is removed here, unless the
 * tool really has an argument with that name.
 */
export function callTool(context: Context, caller: Caller, tool: Tool, args: Json): Promise<unknown> {
  if (!isObject(args) || !("version" in args) || tool.inputSchema.properties?.version)
    return tool.call(context, caller, args);
  const { version: _version, ...rest } = args;
  return tool.call(context, caller, rest);
}
