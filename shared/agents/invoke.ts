import {
  APICallError,
  dynamicTool,
  generateText,
  jsonSchema,
  type ModelMessage,
  RetryError,
  stepCountIs,
  type ToolSet,
} from "ai";
import { type Caller, timeLeft } from "../auth/caller.ts";
import type { Context } from "../operation/context.ts";
import { callTool, type Tool } from "../tools/catalog.ts";
import { ShoalError } from "../util/errors.ts";
import { derivedId } from "../util/ids.ts";
import type { Json } from "../util/json/value.ts";
import { SECOND } from "../util/time.ts";
import type { Agent } from "../workflows/agent-row.ts";
import { toolsOfAgent } from "./agent-tools.ts";
import { addTurn, readChat } from "./chats.ts";
import { openModel } from "./model.ts";
import { readResponse } from "./output-schema.ts";

const MAX_TOOL_RESULT_CHARACTERS = 30_000;

/** Sends a message to the agent's model, and runs the tools that it calls until it gives a valid final response. */
export async function invokeAgent(
  context: Context,
  caller: Caller,
  agent: Agent,
  message: string,
  existingChatId: string | undefined,
) {
  const timeout = Math.min(timeLeft(caller, context.clock()), context.config.model.seconds * SECOND);
  const abortSignal = AbortSignal.timeout(timeout);
  const agentCaller: Caller = {
    ...caller,
    id: `agent:${agent.id}`,
    name: agent.name,
    role: "write",
    deadline: context.clock() + timeout,
  };
  const [{ model, apiKey }, tools, history] = await Promise.all([
    openModel(context),
    toolsOfAgent(context, agent),
    existingChatId === undefined ? [] : readChat(context, agent.id, existingChatId),
  ]);
  const schemaInstruction = agent.outputSchema
    ? `\n\nYour final response must be only JSON that matches this JSON Schema:\n${JSON.stringify(agent.outputSchema)}`
    : "";
  const request = {
    model,
    instructions: agent.instructions + schemaInstruction,
    tools: toolSetOf(context, agentCaller, tools),
    abortSignal,
    maxOutputTokens: agent.maxOutputTokens,
    maxRetries: 1,
  };

  const turn: ModelMessage[] = [{ role: "user", content: message }];
  let stopReason = "it was still calling tools";
  for (let steps = 0; steps < agent.maxSteps; ) {
    const generation = generateText({
      ...request,
      messages: [...history, ...turn],
      stopWhen: stepCountIs(agent.maxSteps - steps),
      onWarning() {},
    });
    const result = await generation.catch((error) => {
      throw modelError(
        abortSignal.aborted
          ? `did not finish within ${Math.round(timeout / SECOND)} s${caller.runDepth === undefined ? ". When it is invoked from a workflow node, an agent has five minutes" : ""}`
          : reasonOf(error),
        apiKey,
      );
    });
    steps += result.steps.length;
    turn.push(...result.responseMessages);
    if (result.finalStep.toolCalls.length > 0) continue;
    if (result.finishReason === "content-filter") throw modelError("was cut off (content-filter)", apiKey);
    if (result.finishReason === "length")
      throw modelError(
        `was cut off (length). The agent's maxOutputTokens is ${agent.maxOutputTokens}`,
        apiKey,
      );
    const parsed = readResponse(result.text, agent.outputSchema);
    if ("response" in parsed) {
      const chatId = existingChatId ?? context.newId();
      await addTurn(context, agent.id, chatId, turn);
      return { response: parsed.response, chatId };
    }
    stopReason = `its response did not match outputSchema: ${parsed.problem}`;
    turn.push({
      role: "user",
      content: `That does not match the schema: ${parsed.problem}. Respond again, with only the JSON.`,
    });
  }
  throw new ShoalError(
    "conflict",
    `The agent stopped at its limit of ${agent.maxSteps} steps (maxSteps): ${stopReason}`,
  );
}

function toolSetOf(context: Context, caller: Caller, tools: Tool[]): ToolSet {
  const entries = tools.map((tool) => {
    async function execute(args: unknown): Promise<string> {
      const result = await callTool(context, caller, tool, args as Json).catch((error) => {
        if (error instanceof ShoalError) return { error: error.message };
        context.log.error("An agent's tool failed", { tool: tool.name, error });
        return { error: "The tool failed" };
      });
      const text = JSON.stringify(result);
      return text.length > MAX_TOOL_RESULT_CHARACTERS
        ? `${text.slice(0, MAX_TOOL_RESULT_CHARACTERS).toWellFormed()}… (truncated; request less data)`
        : text;
    }
    // Model providers have stricter rules for tool names than MCP has.
    const name = /^[\w-]{1,64}$/.test(tool.name)
      ? tool.name
      : `${tool.name.replace(/[^\w-]/g, "_").slice(0, 55)}_${derivedId(tool.name).slice(0, 8)}`;
    return [
      name,
      dynamicTool({ description: tool.description, inputSchema: jsonSchema(tool.inputSchema), execute }),
    ];
  });
  return Object.fromEntries(entries);
}

function reasonOf(error: unknown): string {
  const cause = (RetryError.isInstance(error) ? error.lastError : error) as Error;
  if (!APICallError.isInstance(cause) || !cause.statusCode) return `could not be called: ${cause.message}`;
  // `data` is set if the provider's library recognized the error body. If it is not set, show the raw body.
  return `returned HTTP ${cause.statusCode}: ${(!cause.data && cause.responseBody) || cause.message}`;
}

function modelError(reason: string, apiKey: string | undefined): ShoalError {
  return new ShoalError(
    "unavailable",
    `The model ${(apiKey ? reason.replaceAll(apiKey, "[hidden]") : reason).slice(0, 1000)}`,
  );
}
