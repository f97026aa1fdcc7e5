import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { Checkbox, SelectField, TextField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { Section } from "../components/page.tsx";
import { SettingsForm } from "../components/settings-form.tsx";
import { Loaded } from "../components/states.tsx";
import { navigate } from "../hooks/use-hash-route.ts";
import { useLoad } from "../hooks/use-load.ts";
import { optionsOf, withCurrent } from "./resources.ts";
import type { TabProps } from "./types.ts";

export function SettingsTab({ workflow, onChange }: TabProps) {
  const { client, announce } = useSession();
  const { automationId, name, onFailure } = workflow;
  const description = workflow.description?.replace(/[\r\n]+/g, " ") ?? "";
  const workflows = useLoad(() => optionsOf(client, "workflow", automationId), [automationId]);
  async function save(values: FormValues) {
    const chosen = values.optional("onFailure");
    await client.callTool("workflow_update", {
      automationId,
      name: values.text("name"),
      // The field has one line, so sending an untouched description would drop its line breaks.
      description: values.text("description") === description ? undefined : values.text("description"),
      allowToolsInCode: values.isChecked("allowToolsInCode"),
      onFailure: chosen === onFailure ? undefined : (chosen ?? null),
    });
    announce("Settings saved");
    onChange();
  }
  async function remove(values: FormValues) {
    await client.callTool("workflow_delete", { automationId, cancelRuns: values.isChecked("cancelRuns") });
    announce("Workflow deleted");
    navigate("#/workflows");
  }
  return (
    <>
      <Loaded load={workflows}>
        {(options) => (
          <SettingsForm onSave={save}>
            <TextField label="Name" name="name" initial={name} required />
            <TextField label="Description" name="description" initial={description} />
            <SelectField
              label="When a run fails, start"
              name="onFailure"
              options={{ "": "Nothing", ...withCurrent(options, onFailure) }}
              initial={onFailure ?? ""}
              hint="That workflow gets the run's id and error as its input."
            />
            <Checkbox
              label="Code blocks may call tools"
              name="allowToolsInCode"
              initial={workflow.allowToolsInCode}
            />
          </SettingsForm>
        )}
      </Loaded>
      <Section title="Delete this workflow" subtitle="Its triggers are deleted too.">
        <div class="row">
          <DialogButton
            kind="danger"
            label="Delete workflow"
            title={`Delete ${name}?`}
            confirmLabel="Delete"
            onConfirm={remove}
          >
            <p>Its code, versions and triggers are deleted. This cannot be undone.</p>
            <Checkbox label="Cancel its runs in progress" name="cancelRuns" initial />
          </DialogButton>
        </div>
      </Section>
    </>
  );
}
