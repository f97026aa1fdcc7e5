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

const RESULT_CHARACTERS = 30_000;

export async function invokeAgent(
  context: Context,
  caller: Caller,
  agent: Agent,
  message: string,
  givenChatId: string | undefined,
) {
  const time = Math.min(timeLeft(caller, context.clock()), context.config.model.seconds * SECOND);
  const abortSignal = AbortSignal.timeout(time);
  const own: Caller = {
    ...caller,
    id: `agent:${agent.id}`,
    name: agent.name,
    role: "write",
    deadline: context.clock() + time,
  };
  const [{ model, apiKey }, tools, history] = await Promise.all([
    openModel(context),
    toolsOfAgent(context, agent),
    givenChatId === undefined ? [] : readChat(context, agent.id, givenChatId),
  ]);
  const shape = agent.outputSchema
    ? `\n\nYour final response must be only JSON that fits this JSON Schema:\n${JSON.stringify(agent.outputSchema)}`
    : "";
  const request = {
    model,
    instructions: agent.instructions + shape,
    tools: toolSetOf(context, own, tools),
    abortSignal,
    maxRetries: 1,
  };

  const turn: ModelMessage[] = [{ role: "user", content: message }];
  let unfinished = "it was still calling tools";
  for (let steps = 0; steps < agent.maxSteps; ) {
    const asking = generateText({
      ...request,
      messages: [...history, ...turn],
      stopWhen: stepCountIs(agent.maxSteps - steps),
      onWarning() {},
    });
    const result = await asking.catch((error) => {
      throw modelFault(
        abortSignal.aborted
          ? `did not finish within ${Math.round(time / SECOND)} s${caller.runDepth === undefined ? ". From a workflow's node, an agent has five minutes" : ""}`
          : reasonOf(error),
        apiKey,
      );
    });
    steps += result.steps.length;
    turn.push(...result.responseMessages);
    if (result.finalStep.toolCalls.length > 0) continue;
    if (result.finishReason === "length" || result.finishReason === "content-filter")
      throw modelFault(`was cut off (${result.finishReason})`, apiKey);
    const read = readResponse(result.text, agent.outputSchema);
    if ("response" in read) {
      const chatId = givenChatId ?? context.newId();
      await addTurn(context, agent.id, chatId, turn);
      return { response: read.response, chatId };
    }
    unfinished = `its response did not fit outputSchema: ${read.fault}`;
    turn.push({
      role: "user",
      content: `That does not fit the schema: ${read.fault}. Respond again, with only the JSON.`,
    });
  }
  throw new ShoalError(
    "conflict",
    `The agent stopped at its limit of ${agent.maxSteps} steps (maxSteps): ${unfinished}`,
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
      return text.length > RESULT_CHARACTERS
        ? `${text.slice(0, RESULT_CHARACTERS).toWellFormed()}… (cut short; ask for less)`
        : text;
    }
    // Providers allow fewer names than MCP does.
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
  // `data` is set when the body had the shape that the provider's library knows.
  return `answered ${cause.statusCode}: ${(!cause.data && cause.responseBody) || cause.message}`;
}

function modelFault(reason: string, apiKey: string | undefined): ShoalError {
  return new ShoalError(
    "unavailable",
    `The model ${(apiKey ? reason.replaceAll(apiKey, "[hidden]") : reason).slice(0, 1000)}`,
  );
}
