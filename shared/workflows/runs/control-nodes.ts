/** Executes the control nodes: if-else, router, for-each, loop, while, parallel, merge and delay. */

import pMap from "p-map";
import { parseJson } from "../../util/json/parse.ts";
import { isNumber, type Json, sameJson } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { isoTime } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import { MAX_DELAY, MAX_STEPS } from "../graph/declaration.ts";
import type { GraphNode } from "../graph/graph.ts";
import { type PlannedStep, roundOf, type Scope, type StepSummary } from "../graph/plan.ts";
import { parseExpression } from "../graph/references.ts";
import { runInSandbox } from "../sandbox/sandbox.ts";
import { NodeFailure } from "./node-failure.ts";
import { sizeOf } from "./stored-values.ts";
import { type ActiveRun, lastOutput, valuesOfHeads } from "./values.ts";

export type ControlNodeResult = Omit<StepSummary, "status"> & { value?: Json };

export async function runControlNode(active: ActiveRun, planned: PlannedStep): Promise<ControlNodeResult> {
  const { node, scope, kind } = planned;
  const settingOf = async (setting: Json) =>
    typeof setting === "string" ? (await evaluate(active, scope, setting)).value : setting;
  if (kind === "finish" && node.type !== "delay") return { value: await outputsOfRounds(active, planned) };

  switch (node.type) {
    case "if-else": {
      const { isTrue } = await evaluate(active, scope, node.expression);
      return { handle: String(isTrue), value: { result: isTrue } };
    }
    case "router": {
      const { value = null } = await evaluate(active, scope, node.expression);
      const route = node.routes.find(
        ({ match }) =>
          sameJson(match, value) || (isScalar(match) && isScalar(value) && String(match) === String(value)),
      );
      const handle = route?.name ?? "default";
      return { handle, value: { route: handle, value } };
    }
    case "for-each": {
      const items = await settingOf(node.items);
      if (!Array.isArray(items))
        throw new NodeFailure(`items must be an array, but ${node.items} is ${showValue(items)}`);
      return { count: requireWholeNumber("The number of items", items.length, MAX_STEPS), value: items };
    }
    case "loop":
      return { count: requireWholeNumber("count", await settingOf(node.count), MAX_STEPS) };
    case "while":
      return { handle: String(await shouldRunRound(active, node, scope)) };
    case "delay": {
      if (kind === "finish") return { value: { waitedUntil: isoTime(planned.notBefore) } };
      const ms = await settingOf(node.ms);
      return {
        wakeAt:
          active.context.clock() +
          requireWholeNumber("ms", isNumber(ms) ? Math.ceil(Number(ms)) : ms, MAX_DELAY),
      };
    }
    case "merge": {
      const outputs = planned.sources.map(async ({ id }) => [
        id,
        (await active.load(active.steps.get(scope.path + id)?.output)) ?? null,
      ]);
      return { value: Object.fromEntries(await Promise.all(outputs)) };
    }
    default:
      return { value: {} };
  }
}

const isScalar = (value: Json) => value !== null && (typeof value !== "object" || isNumber(value));

function requireWholeNumber(name: string, value: Json | undefined, max: number): number {
  const number = isNumber(value) ? Number(value) : Number.NaN;
  if (Number.isInteger(number) && number >= 0 && number <= max) return number;
  throw new NodeFailure(`${name} must be a whole number from 0 to ${max}, got ${showValue(value)}`);
}

/**
 * Tests whether a while loop runs another round. An expression that refers to `@item` or to the body sees the
 * previous round's values. There are none before the first round, so that round runs without a test.
 */
async function shouldRunRound(
  active: ActiveRun,
  loop: GraphNode & { type: "while" },
  scope: Scope,
): Promise<boolean> {
  const { index = 0, outer = scope } = scope.round ?? {};
  const readsBody = parseExpression(loop.expression).heads.some(
    (head) => head === "item" || loop.members.some(({ id }) => id === head),
  );
  if (index === 0 && readsBody) return true;
  const { isTrue } = await evaluate(
    active,
    { ...scope, path: roundOf(loop, outer, index - 1).path },
    loop.expression,
  );
  if (isTrue && index >= loop.maxIterations) {
    throw new NodeFailure(`The expression is still true after ${loop.maxIterations} rounds (maxIterations)`);
  }
  return isTrue;
}

async function outputsOfRounds(
  { steps, load }: ActiveRun,
  { node, scope, rounds }: PlannedStep,
): Promise<Json[]> {
  const outputs = Array.from({ length: rounds }, (_, index) =>
    lastOutput(steps, node.members, roundOf(node, scope, index)),
  );
  const bytes = outputs.reduce((sum, output) => sum + (output ? sizeOf(output) : 0), 0);
  if (bytes > limits.nodeOutputBytes) {
    throw new NodeFailure(
      `The outputs of the loop's rounds total ${bytes} bytes, and the limit is ${limits.nodeOutputBytes / 2 ** 20} MB. End the body with a node that returns less data`,
    );
  }
  return pMap(outputs, async (output) => (await load(output)) ?? null, { concurrency: 16 });
}

async function evaluate(
  active: ActiveRun,
  scope: Scope,
  text: string,
): Promise<{ value?: Json; isTrue: boolean }> {
  const { source, heads } = parseExpression(text);
  const input = JSON.stringify(Object.fromEntries(await valuesOfHeads(active, scope, heads)));
  const outcome = await runInSandbox(active.context, { kind: "expression", source, input });
  if ("error" in outcome)
    throw new NodeFailure(`${outcome.error.message}, in the expression ${showValue(text)}`);
  const { value, isTrue } = parseOutput(outcome.json) as { value?: Json; isTrue?: Json };
  return { value, isTrue: isTrue === true };
}

/**
 * Fails the node if its output cannot be parsed, for example because it is nested too deeply. An output that is
 * recorded must be readable later.
 */
export function parseOutput(json: string): Json {
  try {
    return parseJson(json, "The output");
  } catch (error) {
    throw new NodeFailure((error as Error).message);
  }
}
