import type { Api } from "../../shared/client/index.ts";

export type Workflow = Api["tools"]["workflow_read"]["output"];
export type WorkflowNode = Workflow["nodes"][number];
export type Run = Api["tools"]["workflow_run_status"]["output"];

export const isInProgress = ({ status }: Pick<Run, "status">) => status === "PENDING" || status === "RUNNING";

/**
 * Returns a node's state in a run. Users choose node ids, so an id such as `constructor` must not match an
 * inherited property.
 */
export const nodeStateOf = (run: Run | undefined, id: string) =>
  run && Object.hasOwn(run.nodes, id) ? run.nodes[id] : undefined;

export interface TabProps {
  workflow: Workflow;
  query: URLSearchParams;
  /** Loads the workflow again. */
  onChange(): void;
}
