import type { ComponentType } from "preact";
import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { CodeField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { NotFound, Page } from "../components/page.tsx";
import { PageTabs } from "../components/page-tabs.tsx";
import { Loaded } from "../components/states.tsx";
import { navigate } from "../hooks/use-hash-route.ts";
import { useLoad } from "../hooks/use-load.ts";
import { prettyJson, readObject } from "../text/json.ts";
import { BindingsTab } from "./bindings-tab.tsx";
import { CodeTab } from "./code-tab.tsx";
import { workflowHref } from "./links.ts";
import { RunsTab } from "./runs-tab.tsx";
import { SettingsTab } from "./settings-tab.tsx";
import { TriggersTab } from "./triggers/triggers-tab.tsx";
import type { TabProps, Workflow } from "./types.ts";
import { readDraft } from "./use-draft.ts";
import { VersionsTab } from "./versions-tab.tsx";

const tabs = new Map<string, ComponentType<TabProps>>([
  ["runs", RunsTab],
  ["code", CodeTab],
  ["triggers", TriggersTab],
  ["bindings", BindingsTab],
  ["versions", VersionsTab],
  ["settings", SettingsTab],
]);

interface Props {
  automationId: string;
  tab?: string;
  query: URLSearchParams;
}

export function WorkflowPage({ automationId, tab = "runs", query }: Props) {
  const { client, canWrite } = useSession();
  const load = useLoad(
    (signal) => client.callTool("workflow_read", { automationId }, { signal }),
    [automationId],
  );
  const Tab = tabs.get(tab);
  if (!Tab) return <NotFound />;
  return (
    <Page
      title={load.value?.name ?? "Workflow"}
      subtitle={load.value?.description}
      back={{ title: "Workflows", href: "#/workflows" }}
      actions={canWrite && load.value && <StartButton workflow={load.value} />}
    >
      <PageTabs
        label="Workflow"
        names={[...tabs.keys()]}
        current={tab}
        hrefOf={(name) => workflowHref(automationId, name)}
      />
      <Loaded load={load}>
        {(workflow) => <Tab workflow={workflow} query={query} onChange={load.reload} />}
      </Loaded>
    </Page>
  );
}

function StartButton({ workflow }: { workflow: Workflow }) {
  const { client } = useSession();
  const { automationId } = workflow;
  async function start(values: FormValues) {
    const inputs = readObject(values.text("inputs"), "Inputs");
    const { runId } = await client.callTool("workflow_run", { automationId, inputs, maxWaitMs: 0 });
    navigate(workflowHref(automationId, "runs", { run: runId }));
  }
  return (
    <DialogButton
      kind="primary"
      label="Start a run"
      title="Start a run"
      confirmLabel="Start"
      onConfirm={start}
    >
      <UnsavedNote automationId={automationId} />
      <CodeField
        label="Inputs"
        name="inputs"
        rows={8}
        initial={prettyJson(workflow.inputs)}
        hint="A JSON object"
      />
    </DialogButton>
  );
}

function UnsavedNote({ automationId }: { automationId: string }) {
  return readDraft(automationId) ? (
    <p class="note">Your edits to the code are not saved, so this run will not use them.</p>
  ) : null;
}
