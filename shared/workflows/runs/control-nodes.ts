/** Executes the control nodes: if-else, router, for-each, loop, while, parallel, merge, delay and wait. */

import pMap from "p-map";
import { parseJson } from "../../util/json/parse.ts";
import { isNumber, type Json, sameJson } from "../../util/json/value.ts";
import { limits } from "../../util/limits.ts";
import { isoTime } from "../../util/time.ts";
import { showValue } from "../../util/validate.ts";
import { MAX_DELAY, MAX_STEPS } from "../graph/declaration.ts";
import type { GraphNode } from "../graph/graph.ts";
import { type PlannedStep, roundOf, type Scope } from "../graph/plan.ts";
import { parseExpression } from "../graph/references.ts";
import { runInSandbox } from "../sandbox/sandbox.ts";
import { NodeFailure } from "./node-failure.ts";
import type { RunStep } from "./steps.ts";
import { sizeOf } from "./stored-values.ts";
import { type ActiveRun, failureOfRound, outputOfRound, type Reader, valuesOfHeads } from "./values.ts";
import { beginWait, finishWait } from "./wait-node.ts";

export type ControlNodeResult = Omit<RunStep, "status" | "output"> & { value?: Json };

export async function runControlNode(active: ActiveRun, planned: PlannedStep): Promise<ControlNodeResult> {
  const { node, scope, kind } = planned;
  const settingOf = async (setting: Json) =>
    typeof setting === "string" ? (await evaluate(active, planned, setting)).value : setting;
  const timeAfter = (name: string, ms: Json | undefined) =>
    active.context.clock() + requireWholeNumber(name, isNumber(ms) ? Math.ceil(Number(ms)) : ms, MAX_DELAY);
  if (kind === "finish" && node.members.length > 0)
    return { value: await outputsOfRounds(active, planned), ...failedRoundsOf(active, planned) };

  switch (node.type) {
    case "if-else": {
      const { isTrue } = await evaluate(active, planned, node.expression);
      return { handle: String(isTrue), value: { result: isTrue } };
    }
    case "router": {
      const { value = null } = await evaluate(active, planned, node.expression);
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
      const ms = (await settingOf(node.ms)) ?? (readsMissingRound(node.ms, scope) ? 0 : undefined);
      // A resume does not make the run sit through the same delay again.
      return { wakeAt: active.setAside.get(planned.key)?.wakeAt ?? timeAfter("ms", ms) };
    }
    case "wait":
      if (kind === "finish") return finishWait(active, planned);
      return {
        wakeAt: timeAfter("timeoutMs", await settingOf(node.timeoutMs)),
        ...(await beginWait(active, planned)),
      };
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
    { node: loop, scope: { ...scope, path: roundOf(loop, outer, index - 1).path } },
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
    outputOfRound(steps, node, roundOf(node, scope, index)),
  );
  const bytes = outputs.reduce((sum, output) => sum + (output ? sizeOf(output) : 0), 0);
  if (bytes > limits.nodeOutputBytes) {
    throw new NodeFailure(
      `The outputs of the loop's rounds total ${bytes} bytes, and the limit is ${limits.nodeOutputBytes / 2 ** 20} MB. End the body with a node that returns less data`,
    );
  }
  return pMap(outputs, async (output) => (await load(output)) ?? null, { concurrency: 16 });
}

function failedRoundsOf({ steps }: ActiveRun, { node, scope, rounds }: PlannedStep): ControlNodeResult {
  const failures = Array.from({ length: rounds }, (_, index) =>
    failureOfRound(steps, node, roundOf(node, scope, index)),
  ).filter((step) => step !== undefined);
  const [first] = failures;
  if (!first) return {};
  const message = `${failures.length} of ${rounds} rounds failed. The first was ${first.key}: ${first.error?.message}`;
  return { handle: "error", error: { message } };
}

/** Whether the setting reads the previous round's output in a while loop's first round, where there is none. */
function readsMissingRound(setting: string | number, scope: Scope): boolean {
  const heads = typeof setting === "string" ? parseExpression(setting).heads : [];
  for (let { round } = scope; round; round = round.outer.round) {
    const readsItem = heads.includes(round.loop.id) || (round === scope.round && heads.includes("item"));
    if (readsItem && round.loop.type === "while" && round.index === 0) return true;
  }
  return false;
}

async function evaluate(
  active: ActiveRun,
  reader: Reader,
  text: string,
): Promise<{ value?: Json; isTrue: boolean }> {
  const { source, heads } = parseExpression(text);
  const input = JSON.stringify(Object.fromEntries(await valuesOfHeads(active, reader, heads)));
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
