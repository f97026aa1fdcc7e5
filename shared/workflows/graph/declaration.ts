/**
 * Schemas for the three constants that a workflow's module declares: WORKFLOW_NODES, WORKFLOW_EDGES and
 * WORKFLOW_RESOURCES. Unknown fields, such as those that a visual editor adds, are dropped. See warnings.ts.
 */

import * as z from "zod";
import { jsonObject, jsonValue, requiredText, wholeNumber } from "../../util/fields.ts";
import { DAY } from "../../util/time.ts";
import { mustBe } from "../../util/validate.ts";

export const MAX_DELAY = 30 * DAY;
export const MAX_STEPS = 10_000;

/** The branch that a wait node with no `choices` takes when it is answered. Its edges need not name it. */
export const RESUMED = "resumed";

/** `@input`, `@item` and `@index` have fixed meanings, so a node cannot have one of these ids. */
export const reservedNames = ["input", "item", "index"];

const id = z
  .string()
  .regex(/^[A-Za-z_][\w$]{0,63}$/, mustBe("up to 64 letters, digits and underscores, like a function's name"))
  .refine(
    (text) => ![...reservedNames, "__proto__"].includes(text),
    mustBe("a different name, because this one is reserved"),
  );

const inputSource = z.looseObject({
  source: z.enum(["literal", "node", "input", "resource"]),
  value: jsonValue.optional(),
});

const common = z.object({
  id,
  name: z.string().optional(),
  retries: wholeNumber(0, 10).optional(),
  continueOnError: z.boolean().optional(),
  parameters: jsonObject.optional(),
  inputSchema: z.record(z.string(), inputSource).optional(),
});

const expression = z.string().min(1, "must not be empty");
const orExpression = <Plain extends z.ZodType>(plain: Plain, what: string) =>
  z.union([expression, plain], mustBe(`${what}, or an expression such as "@node_a.field"`));
const body = z.array(z.string()).min(1, "must list the ids of the nodes to repeat");
const choice = requiredText(100).refine(
  (text) => text !== "timeout" && text !== "error",
  mustBe("a different name, because this one is reserved"),
);
const kind = <Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) =>
  common.extend({ type: z.literal(type), ...shape });

export const nodeKinds = [
  kind("trigger", { triggerType: z.string().default("manual") }),
  kind("mcp-tool", { serverName: z.string().optional(), toolName: z.string().optional() }),
  kind("code-block", {}),
  kind("if-else", { expression }),
  kind("router", { expression, routes: z.array(z.object({ name: z.string(), match: jsonValue })) }),
  kind("for-each", {
    items: orExpression(z.array(jsonValue), "an array"),
    body,
    concurrency: wholeNumber(1).default(1),
  }),
  kind("loop", {
    count: orExpression(wholeNumber(0, MAX_STEPS), `0 to ${MAX_STEPS}`),
    body,
    concurrency: wholeNumber(1).default(1),
  }),
  kind("while", { expression, body, maxIterations: wholeNumber(1, MAX_STEPS).default(100) }),
  kind("parallel", {}),
  kind("merge", { mode: z.enum(["all", "any"]).default("all") }),
  kind("delay", { ms: orExpression(wholeNumber(0, MAX_DELAY), "milliseconds up to 30 days") }),
  kind("wait", {
    timeoutMs: orExpression(wholeNumber(0, MAX_DELAY), "milliseconds up to 30 days"),
    choices: z.array(choice).min(1, "must not be empty").max(10, "must have at most 10 choices").optional(),
  }),
] as const;

export type DeclaredNode = z.output<(typeof nodeKinds)[number]>;

export const declaredEdge = z.object({
  source: z.string(),
  target: z.string(),
  sourceHandle: z
    .preprocess(
      (handle) => (typeof handle === "boolean" ? String(handle) : (handle ?? undefined)),
      z.string().optional(),
    )
    .optional(),
  /** A synthetic edge is ignored when the graph is built. */
  synthetic: z.boolean().optional(),
});

export type DeclaredEdge = z.output<typeof declaredEdge>;

export const declaredResources = z.record(
  z.string(),
  z.object({ type: z.enum(["collection", "connection", "trigger", "agent", "workflow"]) }),
);

export interface WorkflowDeclaration {
  nodes: DeclaredNode[];
  edges: DeclaredEdge[];
  resources: z.output<typeof declaredResources>;
}

export const bodyOf = (node: DeclaredNode): string[] => ("body" in node ? node.body : []);

/** Returns the JavaScript expression that a control node evaluates, if it has one. */
export function expressionOf(node: DeclaredNode): string | undefined {
  if ("expression" in node) return node.expression;
  if (node.type === "wait") return typeof node.timeoutMs === "string" ? node.timeoutMs : undefined;
  const setting =
    "items" in node ? node.items : "count" in node ? node.count : "ms" in node ? node.ms : undefined;
  return typeof setting === "string" ? setting : undefined;
}

/** Returns the `sourceHandle` values (branch names) of a node that branches, and undefined for other nodes. */
export function handlesOf(node: DeclaredNode): string[] | undefined {
  if (node.type === "if-else") return ["true", "false"];
  if (node.type === "wait") return [...(node.choices ?? [RESUMED]), "timeout"];
  return node.type === "router" ? [...node.routes.map(({ name }) => name), "default"] : undefined;
}
