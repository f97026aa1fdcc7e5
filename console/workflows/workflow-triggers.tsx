import { useSession } from "../app/session.ts";
import { Section } from "../components/page.tsx";
import { RevealButton } from "../components/secret.tsx";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Status, Time } from "../components/values.tsx";
import { usePages } from "../hooks/use-pages.ts";

export function WorkflowTriggers({ automationId }: { automationId: string }) {
  const { client } = useSession();
  const pages = usePages(
    (_page, options) => client.callTool("workflow_trigger_list_all", { automationId }, options),
    [automationId],
  );
  return (
    <Section title="Triggers">
      <PagedTable
        label="Triggers"
        pages={pages}
        idOf={({ id }) => id}
        columns={{
          Name: ({ name }) => name,
          Type: ({ type }) => type,
          State: ({ enabled, lastError }) => (
            <>
              <Status status={enabled ? "on" : "off"} /> {lastError}
            </>
          ),
          "Starts at": ({ url, address, nextRunAt }) =>
            url || address ? <code>{url ?? address}</code> : <Time at={nextRunAt} />,
        }}
        actions={({ name, apiKey }) =>
          apiKey && (
            <RevealButton
              label="Show key"
              title={`API key for ${name}`}
              description="Send it as X-API-KEY."
              read={() => apiKey}
            />
          )
        }
        empty={<EmptyState title="No triggers">This workflow runs only when you start it.</EmptyState>}
      />
    </Section>
  );
}
