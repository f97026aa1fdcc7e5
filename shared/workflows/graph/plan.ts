/**
 * Decides which steps of a run come next, given the steps that have finished. It is a pure function, and does not
 * use storage, the sandbox or the clock.
 *
 * A step is one recorded unit of work, and a round is one iteration of a loop. Each step has a key, which is
 * stored:
 *
 *   save            the top-level node `save`
 *   each[3]/save    the node `save` in round 3 of the loop `each`
 *   each#begin      the start of a for-each, loop, delay or wait node, which fixes its rounds or its end time
 *   ask#answer      the answer to the wait node `ask`, or its timeout. The answer may come before `ask#begin`.
 *   poll[3]/#test   the test of a while node's expression before round 3
 *   save!0          the first attempt at `save`, which failed and will be retried
 */

import { handlesOf } from "./declaration.ts";
import { type Graph, type GraphNode, handlesErrors, withEnclosingLoops } from "./graph.ts";

/** The part of a finished step that planning needs. These fields are stored on the step's row. */
export interface StepSummary {
  status: "COMPLETE" | "FAILED";
  /** The branch that the node chose. For a while node's test, "true" or "false". For a loop that went on
   * after failed rounds, "error". */
  handle?: string;
  /** How many rounds a for-each or loop node will run. */
  count?: number;
  /** When a delay or a wait ends, or when the next attempt is due. */
  wakeAt?: number;
}

/** The top level of the graph, or one round of a loop. */
export interface Scope {
  /** The prefix of the step keys in this scope, such as "each[3]/". It is empty at the top level. */
  path: string;
  round?: { loop: GraphNode; index: number; outer: Scope };
}

/** A step that has not been recorded yet, and that can start at `notBefore`. */
export interface PlannedStep {
  /**
   * "reuse" copies a pinned node's output. "finish" records the output of a loop, a delay or a wait. "fail" records
   * that such a node failed in one of its other steps, so that later nodes can read the error.
   */
  kind: "run" | "reuse" | "begin" | "test" | "finish" | "fail";
  key: string;
  node: GraphNode;
  /** For a "test" step, this is the round that runs if the test passes. */
  scope: Scope;
  /** How many earlier attempts failed. */
  failures: number;
  notBefore: number;
  /** The nodes whose edges to this node were taken. */
  sources: GraphNode[];
  /** For a loop's "finish" step, how many rounds ran. */
  rounds: number;
  /** For a "fail" step, the key of the step that failed. */
  cause?: string;
}

export type NodeState = "PENDING" | "RUNNING" | "COMPLETE" | "FAILED" | "SKIPPED";

export interface PlanOptions {
  /**
   * What started the run. The run starts at the trigger nodes whose `triggerType` matches this. If none does, it
   * starts at every trigger node.
   */
  startedBy: string;
  pinned: ReadonlySet<string>;
  /** If set, only these top-level nodes run. */
  only?: ReadonlySet<GraphNode>;
}

export interface RunPlan {
  /** The steps to execute next. A step stays in this list until it is recorded, even while it is running. */
  nextSteps: PlannedStep[];
  /** The state of each top-level node. */
  states: Map<GraphNode, NodeState>;
  /** The key of a failed step that nothing handles, and that therefore ends the run. */
  failure: string | undefined;
}

export const roundOf = (loop: GraphNode, outer: Scope, index: number): Scope => ({
  path: `${outer.path}${loop.id}[${index}]/`,
  round: { loop, index, outer },
});

export const answerKeyOf = (nodeKey: string) => `${nodeKey}#answer`;

/** Whether a failure of this node can be read by a later node or round. */
export const mayOutliveFailure = (node: GraphNode) => withEnclosingLoops(node).some(handlesErrors);

const isSettled = (node: GraphNode, state: NodeState | undefined) =>
  state === "COMPLETE" || state === "SKIPPED" || (state === "FAILED" && handlesErrors(node));

/**
 * `roundsDone` is only a cache of how many rounds of each loop are known to have finished. If the same map is
 * passed again, those rounds are not examined again.
 */
export function plan(
  graph: Graph,
  options: PlanOptions,
  steps: ReadonlyMap<string, StepSummary>,
  roundsDone = new Map<string, number>(),
): RunPlan {
  const nextSteps: PlannedStep[] = [];
  /** For each node or round that failed because of another step, that step's key. */
  const causes = new Map<string, string>();
  const triggers = graph.top.filter(({ type }) => type === "trigger");
  const matching = triggers.filter(
    (node) => node.type === "trigger" && node.triggerType === options.startedBy,
  );
  const entryNodes = matching.length > 0 ? matching : triggers;

  function visit(members: GraphNode[], scope: Scope): Map<GraphNode, NodeState> {
    const states = new Map<GraphNode, NodeState>();
    for (const node of members) states.set(node, stateOf(node, scope, states));
    return states;
  }

  function stateOf(node: GraphNode, scope: Scope, states: Map<GraphNode, NodeState>): NodeState {
    const step = steps.get(scope.path + node.id);
    if (step) return step.status;
    if (!node.parent && options.only?.has(node) === false) return "SKIPPED";
    if (node.type === "trigger" && !entryNodes.includes(node)) return "SKIPPED";

    const hasFailed = (earlier: GraphNode) => states.get(earlier) === "FAILED";
    function isTaken({ source, handle, isErrorEdge }: GraphNode["inbound"][number]): boolean {
      if (hasFailed(source)) return isErrorEdge || (handle === undefined && source.continueOnError === true);
      if (states.get(source) !== "COMPLETE") return false;
      const chosen = steps.get(scope.path + source.id)?.handle;
      if (isErrorEdge) return source.members.length > 0 && chosen === "error";
      return handle === undefined || chosen === handle;
    }
    const sources = node.inbound.filter(isTaken).map(({ source }) => source);
    const canMergeEarly = node.type === "merge" && node.mode === "any" && sources.length > 0;
    if (!canMergeEarly && !node.waitsFor.every((earlier) => isSettled(earlier, states.get(earlier))))
      return "PENDING";
    // The order of a body stands for ordinary edges, so a failure skips the nodes that are listed after it.
    const isSkipped =
      node.inbound.length > 0
        ? sources.length === 0
        : node.waitsFor.some(
            (earlier) => hasFailed(earlier) && (!earlier.continueOnError || handlesOf(earlier)),
          );
    return isSkipped ? "SKIPPED" : advance(node, scope, sources);
  }

  /** Plans the next step of a node that is ready to run. For a loop, that includes the steps in its body. */
  function advance(node: GraphNode, scope: Scope, sources: GraphNode[]): NodeState {
    const nodeKey = scope.path + node.id;
    const plannedBefore = nextSteps.length;
    function fail(cause: string): NodeState {
      nextSteps.length = plannedBefore;
      causes.set(nodeKey, cause);
      return mayOutliveFailure(node) ? requestStep("fail", nodeKey, { cause, notBefore: 0 }) : "FAILED";
    }
    function requestStep(
      kind: PlannedStep["kind"],
      key: string,
      overrides: Partial<PlannedStep> = {},
    ): NodeState {
      // A step is only requested if it has not completed. So if it is recorded, it has failed with no retry left.
      if (steps.has(key)) return fail(key);
      let failures = 0;
      while (steps.has(`${key}!${failures}`)) failures++;
      const notBefore = steps.get(`${key}!${failures - 1}`)?.wakeAt ?? 0;
      nextSteps.push({ kind, key, node, scope, failures, notBefore, sources, rounds: 0, ...overrides });
      return "RUNNING";
    }
    if (!node.parent && options.pinned.has(node.id)) return requestStep("reuse", nodeKey);

    if (node.type === "while") {
      for (let index = roundsDone.get(nodeKey) ?? 0; ; index++) {
        roundsDone.set(nodeKey, index);
        const round = roundOf(node, scope, index);
        const test = steps.get(`${round.path}#test`);
        if (test?.status !== "COMPLETE") return requestStep("test", `${round.path}#test`, { scope: round });
        if (test.handle === "false") return requestStep("finish", nodeKey, { rounds: index });
        const state = stateOfRound(node, round);
        if (state === "FAILED") return fail(causeOf(round.path));
        if (state !== "COMPLETE") return state;
      }
    }
    if (node.type !== "for-each" && node.type !== "loop" && node.type !== "delay" && node.type !== "wait")
      return requestStep("run", nodeKey);

    const begun = steps.get(`${nodeKey}#begin`);
    if (begun?.status !== "COMPLETE") return requestStep("begin", `${nodeKey}#begin`);
    if (node.type === "delay") return requestStep("finish", nodeKey, { notBefore: begun.wakeAt });
    if (node.type === "wait")
      return requestStep(
        "finish",
        nodeKey,
        steps.has(answerKeyOf(nodeKey)) ? {} : { notBefore: begun.wakeAt },
      );

    const { count: rounds = 0 } = begun;
    let unfinished = 0;
    for (let index = roundsDone.get(nodeKey) ?? 0; index < rounds && unfinished < node.concurrency; index++) {
      const round = roundOf(node, scope, index);
      const state = stateOfRound(node, round);
      if (state === "FAILED") return fail(causeOf(round.path));
      if (state !== "COMPLETE") unfinished++;
      else if (unfinished === 0) roundsDone.set(nodeKey, index + 1);
    }
    return unfinished > 0 ? "RUNNING" : requestStep("finish", nodeKey, { rounds });
  }

  /** In a loop with `continueOnError`, a round that failed counts as complete. */
  function stateOfRound(loop: GraphNode, round: Scope): NodeState {
    const plannedBefore = nextSteps.length;
    const states = visit(loop.members, round);
    const failure = unhandledFailure(states, round);
    if (failure === undefined)
      return loop.members.every((node) => isSettled(node, states.get(node))) ? "COMPLETE" : "RUNNING";
    nextSteps.length = plannedBefore;
    causes.set(round.path, failure);
    return loop.continueOnError ? "COMPLETE" : "FAILED";
  }

  function unhandledFailure(states: Map<GraphNode, NodeState>, { path }: Scope): string | undefined {
    for (const [node, state] of states)
      if (state === "FAILED" && !handlesErrors(node)) return causeOf(path + node.id);
    return undefined;
  }

  const causeOf = (key: string) => causes.get(key) ?? key;
  const states = visit(graph.top, { path: "" });
  return { states, nextSteps, failure: unhandledFailure(states, { path: "" }) };
}
