import { useLayoutEffect, useRef } from "preact/hooks";
import { useSession } from "../app/session.ts";
import { Loaded } from "../components/states.tsx";
import { Time } from "../components/values.tsx";
import { POLL_MS, useLoad } from "../hooks/use-load.ts";
import { formatCount } from "../text/format.ts";
import { Canvas } from "./canvas.tsx";
import { RunActions } from "./run-actions.tsx";
import { RunLog } from "./run-files.tsx";
import { RunStatus } from "./run-status.tsx";
import { isInProgress, type Workflow } from "./types.ts";

/** One run: its status, its graph and its log. It refreshes until the run ends. */
export function RunView({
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
