import { useState } from "preact/hooks";
import { useSession } from "../app/session.ts";
import { Button } from "../components/button.tsx";
import { DialogButton } from "../components/dialog.tsx";
import { TextField } from "../components/fields.tsx";
import { Form, type FormValues } from "../components/form.tsx";
import { ErrorMessage } from "../components/states.tsx";
import { CodeEditor } from "../editor/code-editor.tsx";
import { useAction } from "../hooks/use-action.ts";
import { hasCode } from "../text/errors.ts";
import { workflowHref } from "./links.ts";
import type { TabProps, Workflow } from "./types.ts";
import { readDraft, useDraft } from "./use-draft.ts";

export function CodeTab({ workflow, onChange }: TabProps) {
  const { canWrite } = useSession();
  const [discardCount, setDiscardCount] = useState(0);
  if (!canWrite) return <CodeEditor label="Code" code={workflow.code} />;
  return (
    <CodeForm
      key={discardCount}
      workflow={workflow}
      onChange={onChange}
      onDiscard={() => setDiscardCount(discardCount + 1)}
    />
  );
}

function CodeForm({
  workflow,
  onChange,
  onDiscard,
}: {
  workflow: Workflow;
  onChange(): void;
  onDiscard(): void;
}) {
  const { client, announce } = useSession();
  const { automationId } = workflow;
  const [draft, setDraft] = useDraft(automationId);
  // The saved code that the editor started from. It does not follow `workflow`, which may be someone else's save.
  const [base, setBase] = useState({ code: workflow.code, version: workflow.version });
  const [notes, setNotes] = useState({ warnings: [] as string[], unbound: [] as string[] });
  const { code, version } = draft ?? base;
  const isOutdated = draft !== undefined && workflow.version > version;

  function edit(next: string) {
    setDraft(next === base.code && version === base.version ? undefined : { code: next, version });
  }
  const save = useAction(async (values: FormValues) => {
    if (!draft) return;
    announce("");
    const saved = await client
      .callTool("workflow_update", {
        automationId,
        code,
        changeDescription: values.optional("change"),
        // Once the user has been told of a newer version, saving means to replace it.
        expectedVersion: Math.max(version, workflow.version),
      })
      .finally(onChange);
    // The user may have typed more during the request.
    const typed = readDraft(automationId)?.code ?? base.code;
    setDraft(typed === code ? undefined : { code: typed, version: saved.version });
    setBase({ code, version: saved.version });
    setNotes(saved);
    announce(`Saved as version ${saved.version}`);
  });
  function discard() {
    setDraft(undefined);
    onDiscard();
  }

  return (
    <>
      <CodeEditor label="Code" code={code} onChange={edit} />
      <div class="stack">
        {isOutdated && !save.isBusy && (
          <p class="note" role="alert">
            <span>
              Someone else has saved version {workflow.version} since you began. Your edits are not saved, and
              do not include theirs.
            </span>
            <a href={workflowHref(automationId, "versions")}>See what changed</a>
          </p>
        )}
        {!hasCode(save.error, "conflict") && <ErrorMessage error={save.error} />}
        {notes.warnings.map((warning) => (
          <p class="note" key={warning}>
            {warning}
          </p>
        ))}
        {notes.unbound.length > 0 && (
          <p class="note">
            <span>These resources have no binding: {notes.unbound.join(", ")}</span>
            <a href={workflowHref(automationId, "bindings")}>Bind them</a>
          </p>
        )}
        <div class="toolbar">
          <Form class="filters" onSubmit={save.run}>
            <TextField key={base.version} label="What changed (optional)" name="change" />
            <Button type="submit" kind="primary" isDisabled={!draft || save.isBusy}>
              {isOutdated ? `Save over version ${workflow.version}` : "Save"}
            </Button>
          </Form>
          {draft && (
            <DialogButton
              label="Discard my edits"
              title="Discard your edits?"
              kind="danger"
              confirmLabel="Discard"
              onConfirm={async () => {}}
              afterClose={discard}
            >
              <p>The editor goes back to version {workflow.version}.</p>
            </DialogButton>
          )}
        </div>
        <small>
          Version {version}
          {draft && ", with unsaved edits"}. Tab indents. To leave the editor by keyboard, press Esc and then
          Tab.
        </small>
      </div>
    </>
  );
}
