import { useEffect } from "preact/hooks";
import { useSession } from "../app/session.ts";
import { Section } from "../components/page.tsx";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Time } from "../components/values.tsx";
import { currentHrefWith } from "../hooks/use-hash-route.ts";
import { POLL_MS } from "../hooks/use-load.ts";
import { usePages } from "../hooks/use-pages.ts";
import { Canvas } from "./canvas.tsx";
import { RunStatus } from "./run-status.tsx";
import { RunView } from "./run-view.tsx";
import type { TabProps } from "./types.ts";

export function RunsTab({ workflow, query }: TabProps) {
  const { client } = useSession();
  const { automationId } = workflow;
  const runs = usePages(
    (page, options) => client.callTool("workflow_runs", { automationId, ...page, limit: 10 }, options),
    [automationId],
    () => POLL_MS,
  );
  const runId = query.get("run");
  const nodeId = query.get("node");
  // The run may have been started a moment ago.
  useEffect(() => {
    if (runs.value) runs.reload();
  }, [runId]);
  return (
    <>
      {runId ? (
        <RunView key={runId} latest={workflow} runId={runId} nodeId={nodeId} onChange={runs.reload} />
      ) : (
        <>
          <p class="quiet">Version {workflow.version}. Pick a run below to see what each node did.</p>
          <Canvas workflow={workflow} nodeId={nodeId} />
        </>
      )}
      <Section title="Runs">
        <PagedTable
          label="Runs"
          pages={runs}
          idOf={(run) => run.runId}
          columns={{
            Started: (run) => (
              <a href={currentHrefWith({ run: run.runId })} aria-current={run.runId === runId}>
                <Time at={run.createdAt} />
              </a>
            ),
            Status: (run) => <RunStatus run={run} />,
            "Started by": ({ startedBy }) => startedBy,
            Version: ({ version }) => version,
          }}
          empty={<EmptyState title="No runs yet" />}
        />
      </Section>
    </>
  );
}
