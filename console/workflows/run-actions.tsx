import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { Checkbox } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { isInProgress, type Run, type Workflow } from "./types.ts";

export function RunActions({ latest, run, onChange }: { latest: Workflow; run: Run; onChange(): void }) {
  const { client, announce } = useSession();
  const ids = { automationId: latest.automationId, runId: run.runId };
  const isComplete = run.status === "COMPLETE";
  async function cancel() {
    await client.callTool("workflow_cancel", ids);
    announce("Run cancelled");
    onChange();
  }
  async function resume(values: FormValues) {
    const retryHandled = isComplete || values.isChecked("retryHandled");
    await client.callTool("workflow_resume", { ...ids, retryHandled, maxWaitMs: 0 });
    announce("Run resumed");
    onChange();
  }
  // The keys close an open dialog when the run's status changes, so that it never turns into the other dialog.
  if (isInProgress(run)) {
    return (
      <DialogButton
        key="cancel"
        kind="danger"
        label="Cancel run"
        title="Cancel this run?"
        confirmLabel="Cancel run"
        closeLabel="Keep running"
        onConfirm={cancel}
      >
        <p>Nodes in progress finish, and no others start. You can resume the run later.</p>
      </DialogButton>
    );
  }
  if (isComplete && !run.handledErrors) return null;
  return (
    <DialogButton
      key="resume"
      label="Resume run"
      title="Resume this run?"
      confirmLabel="Resume"
      onConfirm={resume}
    >
      <p>What failed or had not finished is run. A finished node runs again only if its inputs change.</p>
      {run.version !== latest.version && (
        <p class="note">
          The run keeps the code of version {run.version}. To use version {latest.version}, start a new run.
        </p>
      )}
      {!isComplete && <Checkbox label="Also retry the failures that were handled" name="retryHandled" />}
    </DialogButton>
  );
}
