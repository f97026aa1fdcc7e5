import { useState } from "preact/hooks";
import { useSession } from "../../app/session.ts";
import { ActionButton } from "../../components/button.tsx";
import { DeleteButton } from "../../components/delete-button.tsx";
import { DialogButton } from "../../components/dialog.tsx";
import { SelectField, TextField } from "../../components/fields.tsx";
import type { FormValues } from "../../components/form.tsx";
import { Section } from "../../components/page.tsx";
import { RevealButton } from "../../components/secret.tsx";
import { EmptyState } from "../../components/states.tsx";
import { PagedTable } from "../../components/table.tsx";
import { Status, Time } from "../../components/values.tsx";
import { usePages } from "../../hooks/use-pages.ts";
import type { TabProps } from "../types.ts";
import { kinds } from "./kinds.tsx";
import type { KindName, Trigger } from "./types.ts";

const kindTitles = Object.fromEntries(Object.entries(kinds).map(([name, { title }]) => [name, title]));
const kindOf = (trigger: Trigger) => trigger.type as KindName;

export function TriggersTab({ workflow: { automationId } }: TabProps) {
  const { client, canWrite, announce } = useSession();
  const pages = usePages(
    (_page, options) => client.callTool("workflow_trigger_list_all", { automationId }, options),
    [automationId],
  );
  async function act(
    kind: KindName,
    action: "create" | "update" | "enable" | "disable" | "delete",
    fields: object,
  ) {
    await client.callTool(`workflow_trigger_${kind}`, { action, automationId, ...fields });
    announce(`Trigger ${action}d`);
    pages.reload();
  }
  const fieldsOf = (kind: KindName, values: FormValues) => ({
    name: values.text("name"),
    ...kinds[kind].read(values),
  });
  function create(values: FormValues) {
    const kind = values.text("kind") as KindName;
    return act(kind, "create", fieldsOf(kind, values));
  }
  function actions(trigger: Trigger) {
    const { id, name, apiKey, enabled } = trigger;
    const kind = kindOf(trigger);
    return (
      <>
        {apiKey && (
          <RevealButton
            label="Show key"
            title={`API key for ${name}`}
            description="Send it as X-API-KEY."
            read={() => apiKey}
          />
        )}
        <DialogButton
          label="Edit"
          screenReaderText={name}
          title={`Edit ${name}`}
          confirmLabel="Save"
          onConfirm={(values) => act(kind, "update", { id, ...fieldsOf(kind, values) })}
        >
          <TriggerFields trigger={trigger} />
        </DialogButton>
        <ActionButton
          screenReaderText={name}
          action={() => act(kind, enabled ? "disable" : "enable", { id })}
        >
          {enabled ? "Disable" : "Enable"}
        </ActionButton>
        <DeleteButton name={name} onConfirm={() => act(kind, "delete", { id })}>
          It starts no more runs, and its URL or address cannot be used again. To pause it, disable it
          instead.
        </DeleteButton>
      </>
    );
  }
  return (
    <Section
      title="Triggers"
      actions={
        canWrite && (
          <DialogButton label="New trigger" title="New trigger" confirmLabel="Create" onConfirm={create}>
            <TriggerFields />
          </DialogButton>
        )
      }
    >
      <PagedTable
        label="Triggers"
        pages={pages}
        idOf={({ id }) => id}
        columns={{
          Name: ({ name }) => name,
          Type: ({ type }) => kindTitles[type],
          State: ({ enabled, lastError }) => (
            <>
              <Status status={enabled ? "on" : "off"} /> {lastError}
            </>
          ),
          "Starts at": (trigger) => <StartsAt trigger={trigger} />,
        }}
        actions={canWrite && actions}
        empty={<EmptyState title="No triggers">This workflow runs only when you start it.</EmptyState>}
      />
    </Section>
  );
}

function StartsAt({ trigger: { type, url, address, nextRunAt, cron, tz } }: { trigger: Trigger }) {
  if (url && type === "interface")
    return (
      <a href={url} target="_blank" rel="noreferrer">
        <code>{url}</code>
      </a>
    );
  if (url || address) return <code>{url ?? address}</code>;
  return (
    <>
      <Time at={nextRunAt} /> {type === "schedule" && <code class="line quiet">{`${cron} (${tz})`}</code>}
    </>
  );
}

function TriggerFields({ trigger }: { trigger?: Trigger }) {
  const [kind, setKind] = useState(trigger ? kindOf(trigger) : "schedule");
  const { Fields } = kinds[kind];
  return (
    <>
      <TextField label="Name" name="name" initial={trigger?.name} required />
      {!trigger && (
        <SelectField
          label="Type"
          name="kind"
          options={kindTitles}
          onChange={(name) => setKind(name as KindName)}
        />
      )}
      <Fields saved={trigger ?? {}} />
    </>
  );
}
