import { useSession } from "../app/session.ts";
import { SelectField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { SettingsForm } from "../components/settings-form.tsx";
import { EmptyState, Loaded } from "../components/states.tsx";
import { useLoad } from "../hooks/use-load.ts";
import { toSentenceCase } from "../text/format.ts";
import { optionsOf, withCurrent } from "./resources.ts";
import type { TabProps } from "./types.ts";

export function BindingsTab({ workflow, onChange }: TabProps) {
  const { client, canWrite, announce } = useSession();
  const { automationId } = workflow;
  const typeOf = new Map(Object.entries(workflow.resources).map(([name, { type }]) => [name, type]));
  const boundId = new Map(Object.entries(workflow.bindings).map(([name, { id }]) => [name, id]));
  const names = [...new Set([...typeOf.keys(), ...boundId.keys()])];
  const types = [...new Set(typeOf.values())];
  const load = useLoad(
    async () =>
      new Map(
        await Promise.all(
          types.map(async (type) => [type, await optionsOf(client, type, automationId)] as const),
        ),
      ),
    [automationId, types],
  );
  async function save(values: FormValues) {
    const changes = names
      .map((name, index) => ({ name, id: values.optional(`binding-${index}`) }))
      .filter(({ name, id }) => id !== boundId.get(name));
    const bindings = Object.fromEntries(changes.map(({ name, id }) => [name, id ? { id } : null]));
    await client.callTool("workflow_update", { automationId, bindings });
    announce("Bindings saved");
    onChange();
  }
  if (names.length === 0) {
    return (
      <EmptyState title="The code declares no resources">
        Name a collection, connection, trigger, agent or workflow in <code>WORKFLOW_RESOURCES</code>, and then
        choose it here.
      </EmptyState>
    );
  }
  return (
    <Loaded load={load}>
      {(optionsByType) => (
        <SettingsForm onSave={save}>
          <fieldset class="stack" disabled={!canWrite}>
            {names.map((name, index) => {
              const type = typeOf.get(name);
              const options = withCurrent((type && optionsByType.get(type)) ?? {}, boundId.get(name));
              return (
                <SelectField
                  key={name}
                  label={name}
                  name={`binding-${index}`}
                  options={{ "": "Not bound", ...options }}
                  initial={boundId.get(name) ?? ""}
                  hint={type ? toSentenceCase(type) : "The code does not declare this name."}
                />
              );
            })}
          </fieldset>
        </SettingsForm>
      )}
    </Loaded>
  );
}
