import type { ComponentChildren } from "preact";
import { useSession } from "../app/session.ts";
import { useAction } from "../hooks/use-action.ts";
import { Button } from "./button.tsx";
import { Form, type FormValues } from "./form.tsx";
import { ErrorMessage } from "./states.tsx";

interface Props {
  onSave(values: FormValues): Promise<void>;
  children: ComponentChildren;
}

/** A card of fields, with a Save button if the key can write. */
export function SettingsForm({ onSave, children }: Props) {
  const { canWrite } = useSession();
  const save = useAction(onSave);
  return (
    <Form class="card stack slim" onSubmit={save.run}>
      {children}
      <ErrorMessage error={save.error} />
      {canWrite && (
        <div class="row">
          <Button type="submit" kind="primary" isDisabled={save.isBusy}>
            Save
          </Button>
        </div>
      )}
    </Form>
  );
}
