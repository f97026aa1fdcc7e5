import type { Skill } from "./skill.ts";

export const controlFlow: Skill = {
  name: "control-flow",
  summary: "Branch, repeat, wait and run in parallel",
  keywords: "if else condition only router switch every loop while until merge delay retry list",
  notes: `An expression is JavaScript with references, such as "@node_count.total > 3".

- if-else {expression}: each edge that leaves it has the sourceHandle "true" or "false". Nodes on the branch that is not taken are SKIPPED.
- router {expression, routes: [{name, match}]}: finds the first route whose match equals the expression's value, and takes the edges whose sourceHandle is that route's name. If no route matches, it takes "default".
- for-each {items, body, concurrency?}: runs the body once for each item. Each of these iterations is called a round. The body can use @item and @index. The output is a list with the last output of each round, in order.
- loop {count, body}: like for-each, but runs the body count times.
- while {expression, body, maxIterations?}: repeats the body while the expression is true. @item is the previous round's output. If the expression refers to @item or to a node in the body, the first round runs without a test.
- parallel: the nodes that it leads to run at the same time.
- merge {mode: "all" or "any"}: runs once, after all of its sources or after the first. Its output is an object with their outputs, by node id. It does not wait for a skipped branch.
- delay {ms}: waits for up to 30 days. To wait for a person, see the skill approvals.

The nodes in a body run in the order listed, unless edges between them set another order. To continue after a loop, add an edge from the loop node itself. In a nested loop, @outer_id.item is the outer loop's item. Any node may set retries. For failures, see the skill error-handling.`,
  examples: [
    {
      title: "Branch and merge",
      inputs: { total: 250 },
      body: `
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  { id: 'node_large', type: 'if-else', expression: '@input.total > 100' },
  { id: 'node_discount', type: 'code-block', parameters: { total: '@input.total' } },
  { id: 'node_postage', type: 'code-block', parameters: { total: '@input.total' } },
  { id: 'node_price', type: 'merge', mode: 'all' },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_large' },
  { source: 'node_large', target: 'node_discount', sourceHandle: 'true' },
  { source: 'node_large', target: 'node_postage', sourceHandle: 'false' },
  { source: 'node_discount', target: 'node_price' },
  { source: 'node_postage', target: 'node_price' },
];

global.node_discount = async ({ total }) => total * 0.9;
global.node_postage = async ({ total }) => total + 5;`,
    },
    {
      title: "Route each item of a list",
      inputs: { tickets: [{ topic: "billing" }, { topic: "other" }] },
      body: `
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  { id: 'node_each', type: 'for-each', items: '@input.tickets', concurrency: 4,
    body: ['node_topic', 'node_finance', 'node_support'] },
  { id: 'node_topic', type: 'router', expression: '@item.topic', routes: [{ name: 'money', match: 'billing' }] },
  { id: 'node_finance', type: 'code-block', parameters: { index: '@index' } },
  { id: 'node_support', type: 'code-block', parameters: { index: '@index' } },
];
const WORKFLOW_EDGES = [
  { source: 'trigger_1', target: 'node_each' },
  { source: 'node_topic', target: 'node_finance', sourceHandle: 'money' },
  { source: 'node_topic', target: 'node_support', sourceHandle: 'default' },
];

global.node_finance = async ({ index }) => ({ ticket: index, team: 'finance' });
global.node_support = async ({ index }) => ({ ticket: index, team: 'support' });`,
    },
    {
      title: "Repeat until done, with a pause",
      inputs: { goal: 50 },
      body: `
const WORKFLOW_NODES = [
  { id: 'trigger_1', type: 'trigger', triggerType: 'manual' },
  { id: 'node_until', type: 'while', expression: '@node_double.value < @input.goal', maxIterations: 10,
    body: ['node_pause', 'node_double'] },
  { id: 'node_pause', type: 'delay', ms: 10 },
  { id: 'node_double', type: 'code-block', parameters: { last: '@item.value' } },
];
const WORKFLOW_EDGES = [{ source: 'trigger_1', target: 'node_until' }];

global.node_double = async ({ last = 10 }) => ({ value: last * 2 });`,
    },
  ],
};
