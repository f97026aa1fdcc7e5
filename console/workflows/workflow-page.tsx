import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { CodeField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { Page, Section } from "../components/page.tsx";
import { EmptyState, Loaded } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Status, Time } from "../components/values.tsx";
import { currentHrefWith, navigate } from "../hooks/use-hash-route.ts";
import { POLL_MS, useLoad } from "../hooks/use-load.ts";
import { usePages } from "../hooks/use-pages.ts";
import { prettyJson, readObject } from "../text/json.ts";
import { Canvas, RunCanvas } from "./canvas.tsx";
import { WorkflowTriggers } from "./workflow-triggers.tsx";

export function WorkflowPage({ automationId, query }: { automationId: string; query: URLSearchParams }) {
  const { client, canWrite } = useSession();
  const load = useLoad(
    (signal) => client.callTool("workflow_read", { automationId }, { signal }),
    [automationId],
  );
  const runs = usePages(
    (page, options) => client.callTool("workflow_runs", { automationId, ...page, limit: 10 }, options),
    [automationId],
    () => POLL_MS,
  );
  const runId = query.get("run");
  const nodeId = query.get("node");
  async function start(values: FormValues) {
    const inputs = readObject(values.text("inputs"), "Inputs");
    navigate(
      currentHrefWith({
        run: (await client.callTool("workflow_run", { automationId, inputs, maxWaitMs: 0 })).runId,
      }),
    );
    runs.reload();
  }
  return (
    <Page
      title={load.value?.name ?? "Workflow"}
      subtitle={load.value?.description}
      back={{ title: "Workflows", href: "#/workflows" }}
      actions={
        canWrite &&
        load.value && (
          <DialogButton
            kind="primary"
            label="Start a run"
            title="Start a run"
            confirmLabel="Start"
            onConfirm={start}
          >
            <CodeField
              label="Inputs"
              name="inputs"
              rows={8}
              initial={prettyJson(load.value.inputs)}
              hint="A JSON object"
            />
          </DialogButton>
        )
      }
    >
      <Loaded load={load}>
        {(workflow) => (
          <>
            {runId ? (
              <RunCanvas key={runId} latest={workflow} runId={runId} nodeId={nodeId} />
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
                  Status: ({ status }) => <Status status={status} />,
                  "Started by": ({ startedBy }) => startedBy,
                  Version: ({ version }) => version,
                }}
                empty={<EmptyState title="No runs yet" />}
              />
            </Section>
            <WorkflowTriggers automationId={automationId} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
