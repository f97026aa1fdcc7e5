import { useLayoutEffect, useRef } from "preact/hooks";
import { useSession } from "../app/session.ts";
import { Loaded } from "../components/states.tsx";
import { Status, Time } from "../components/values.tsx";
import { currentHrefWith } from "../hooks/use-hash-route.ts";
import { POLL_MS, useLoad } from "../hooks/use-load.ts";
import { Graph } from "./graph.tsx";
import { NodePanel } from "./node-panel.tsx";
import { RunLog } from "./run-files.tsx";
import { isInProgress, type Run, type Workflow } from "./types.ts";

export function Canvas({ workflow, run, nodeId }: { workflow: Workflow; run?: Run; nodeId: string | null }) {
  const selected = workflow.nodes.find(({ id }) => id === (nodeId ?? run?.error?.node));
  return (
    <div class="canvas">
      <Graph
        workflow={workflow}
        run={run}
        selectedId={selected?.id}
        onSelect={(node) => location.replace(currentHrefWith({ node }))}
      />
      <NodePanel automationId={workflow.id} node={selected} run={run} />
    </div>
  );
}

export function RunCanvas({
  latest,
  runId,
  nodeId,
}: {
  latest: Workflow;
  runId: string;
  nodeId: string | null;
}) {
  const { client } = useSession();
  const { automationId } = latest;
  const workflowOfRun = useRef(latest);
  const load = useLoad(
    async (signal) => {
      const run = await client.callTool("workflow_run_status", { automationId, runId }, { signal });
      // A run uses the version of the workflow that it started with, which may not be the latest.
      if (workflowOfRun.current.version !== run.version)
        workflowOfRun.current = await client.callTool(
          "workflow_read",
          { automationId, version: run.version },
          { signal },
        );
      return { run, workflow: workflowOfRun.current };
    },
    [automationId, runId],
    ({ run }) => (isInProgress(run) ? POLL_MS / 2 : undefined),
  );
  // Move the focus here, because the link that selects a run is further down the page.
  const region = useRef<HTMLElement>(null);
  useLayoutEffect(() => region.current?.focus(), []);
  return (
    <section class="stack" aria-label="Run" tabIndex={-1} ref={region}>
      <Loaded load={load}>
        {({ run, workflow }) => (
          <>
            <p class="row" aria-live="polite">
              <Status status={run.status} />
              <span class="quiet">
                Run of version {run.version}, started <Time at={run.createdAt} />
              </span>
            </p>
            {run.error && !run.error.node && <p class="problem">{run.error.message}</p>}
            <Canvas workflow={workflow} run={run} nodeId={nodeId} />
            <RunLog automationId={automationId} run={run} />
          </>
        )}
      </Loaded>
    </section>
  );
}
