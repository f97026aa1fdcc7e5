/** The nodes that steer a run. */

import pMap from "p-map";
import { parseJson } from "../../util/json/parse.ts";
import { isNumber, type Json, sameJson } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { isoTime } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import { LONGEST_DELAY, MAX_STEPS } from "../graph/declaration.ts";
import type { GraphNode } from "../graph/graph.ts";
import { roundOf, type Scope, type StepFacts, type Task } from "../graph/plan.ts";
import { parseExpression } from "../graph/references.ts";
import { runInSandbox } from "../sandbox/sandbox.ts";
import { NodeFailure } from "./node-failure.ts";
import { sizeOf } from "./stored.ts";
import { type LiveRun, lastOutput, valuesOfHeads } from "./values.ts";

export type Result = Omit<StepFacts, "status"> & { value?: Json };

export async function runControl(live: LiveRun, task: Task): Promise<Result> {
  const { node, scope, kind } = task;
  const settingOf = async (setting: Json) =>
    typeof setting === "string" ? (await evaluate(live, scope, setting)).value : setting;
  if (kind === "finish" && node.type !== "delay") return { value: await outputsOfRounds(live, task) };

  switch (node.type) {
    case "if-else": {
      const { isTrue } = await evaluate(live, scope, node.expression);
      return { handle: String(isTrue), value: { result: isTrue } };
    }
    case "router": {
      const { value = null } = await evaluate(live, scope, node.expression);
      const route = node.routes.find(
        ({ match }) =>
          sameJson(match, value) || (isPlain(match) && isPlain(value) && String(match) === String(value)),
      );
      const handle = route?.name ?? "default";
      return { handle, value: { route: handle, value } };
    }
    case "for-each": {
      const items = await settingOf(node.items);
      if (!Array.isArray(items))
        throw new NodeFailure(`items must be an array, and ${node.items} is ${showValue(items)}`);
      return { count: wholeNumberIn("The number of items", items.length, MAX_STEPS), value: items };
    }
    case "loop":
      return { count: wholeNumberIn("count", await settingOf(node.count), MAX_STEPS) };
    case "while":
      return { handle: String(await goesOn(live, node, scope)) };
    case "delay": {
      if (kind === "finish") return { value: { waitedUntil: isoTime(task.notBefore) } };
      const ms = await settingOf(node.ms);
      return {
        wakeAt:
          live.context.clock() +
          wholeNumberIn("ms", isNumber(ms) ? Math.ceil(Number(ms)) : ms, LONGEST_DELAY),
      };
    }
    case "merge": {
      const outputs = task.sources.map(async ({ id }) => [
        id,
        (await live.load(live.steps.get(scope.path + id)?.output)) ?? null,
      ]);
      return { value: Object.fromEntries(await Promise.all(outputs)) };
    }
    default:
      return { value: {} };
  }
}

const isPlain = (value: Json) => value !== null && (typeof value !== "object" || isNumber(value));

function wholeNumberIn(name: string, value: Json | undefined, most: number): number {
  const number = isNumber(value) ? Number(value) : Number.NaN;
  if (Number.isInteger(number) && number >= 0 && number <= most) return number;
  throw new NodeFailure(`${name} must be a whole number from 0 to ${most}, got ${showValue(value)}`);
}

/** An expression that reads the body sees its last round, so the first round runs without being asked. */
async function goesOn(live: LiveRun, loop: GraphNode & { type: "while" }, scope: Scope): Promise<boolean> {
  const { index = 0, outer = scope } = scope.round ?? {};
  const readsBody = parseExpression(loop.expression).heads.some(
    (head) => head === "item" || loop.members.some(({ id }) => id === head),
  );
  if (index === 0 && readsBody) return true;
  const { isTrue } = await evaluate(
    live,
    { ...scope, path: roundOf(loop, outer, index - 1).path },
    loop.expression,
  );
  if (isTrue && index >= loop.maxIterations) {
    throw new NodeFailure(`Its expression is still true after maxIterations, ${loop.maxIterations} rounds`);
  }
  return isTrue;
}

async function outputsOfRounds({ steps, load }: LiveRun, { node, scope, rounds }: Task): Promise<Json[]> {
  const outputs = Array.from({ length: rounds }, (_, index) =>
    lastOutput(steps, node.members, roundOf(node, scope, index)),
  );
  const bytes = outputs.reduce((sum, output) => sum + (output ? sizeOf(output) : 0), 0);
  if (bytes > limits.nodeOutputBytes) {
    throw new NodeFailure(
      `Its rounds' outputs are ${bytes} bytes, and the limit is ${limits.nodeOutputBytes / 2 ** 20} MB. End the body with a node that returns less`,
    );
  }
  return pMap(outputs, async (output) => (await load(output)) ?? null, { concurrency: 16 });
}

async function evaluate(
  live: LiveRun,
  scope: Scope,
  text: string,
): Promise<{ value?: Json; isTrue: boolean }> {
  const { source, heads } = parseExpression(text);
  const input = JSON.stringify(Object.fromEntries(await valuesOfHeads(live, scope, heads)));
  const outcome = await runInSandbox(live.context, { kind: "expression", source, input });
  if ("error" in outcome)
    throw new NodeFailure(`${outcome.error.message}, in the expression ${showValue(text)}`);
  const { value, isTrue } = requireShallow(outcome.json) as { value?: Json; isTrue?: Json };
  return { value, isTrue: isTrue === true };
}

/** What is recorded must open again. */
export function requireShallow(json: string): Json {
  try {
    return parseJson(json, "Its output");
  } catch (error) {
    throw new NodeFailure((error as Error).message);
  }
}
