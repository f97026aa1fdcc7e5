import { useLayoutEffect, useRef } from "preact/hooks";
import { useSession } from "../app/session.ts";
import { Loaded } from "../components/states.tsx";
import { Time } from "../components/values.tsx";
import { currentHrefWith } from "../hooks/use-hash-route.ts";
import { POLL_MS, useLoad } from "../hooks/use-load.ts";
import { formatCount } from "../text/format.ts";
import { Graph } from "./graph.tsx";
import { NodePanel } from "./node-panel.tsx";
import { RunActions } from "./run-actions.tsx";
import { RunLog } from "./run-files.tsx";
import { RunStatus } from "./run-status.tsx";
import { isInProgress, type Run, type Workflow } from "./types.ts";

/** The node that ended the run, or else one that is waiting for an answer or that has failed. */
function nodeToNotice({ error, nodes }: Run): string | undefined {
  const states = Object.entries(nodes);
  const found =
    states.find(([, { waiting }]) => waiting) ?? states.find(([, { status }]) => status === "FAILED");
  return error?.node ?? found?.[0];
}

export function Canvas({ workflow, run, nodeId }: { workflow: Workflow; run?: Run; nodeId: string | null }) {
  const selected = workflow.nodes.find(({ id }) => id === (nodeId ?? (run && nodeToNotice(run))));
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
  onChange,
}: {
  latest: Workflow;
  runId: string;
  nodeId: string | null;
  onChange(): void;
}) {
  const { client, canWrite } = useSession();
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
  function reload() {
    load.reload();
    onChange();
  }
  // Move the focus here, because the link that selects a run is further down the page.
  const region = useRef<HTMLElement>(null);
  useLayoutEffect(() => region.current?.focus(), []);
  return (
    <section class="stack" aria-label="Run" tabIndex={-1} ref={region}>
      <Loaded load={load}>
        {({ run, workflow }) => (
          <>
            <div class="heading">
              <p class="row" aria-live="polite">
                <RunStatus run={run} />
                <span class="quiet">
                  Run of version {run.version}, started <Time at={run.createdAt} />
                  {run.resumes && `, resumed ${formatCount(run.resumes, "time")}`}
                </span>
              </p>
              {canWrite && <RunActions latest={latest} run={run} onChange={reload} />}
            </div>
            {run.error && !run.error.node && <p class="problem">{run.error.message}</p>}
            <Canvas workflow={workflow} run={run} nodeId={nodeId} />
            <RunLog automationId={automationId} run={run} />
          </>
        )}
      </Loaded>
    </section>
  );
}
