import { useSession } from "../app/session.ts";
import { Button } from "../components/button.tsx";
import { TextField } from "../components/fields.tsx";
import { Form } from "../components/form.tsx";
import { Page } from "../components/page.tsx";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Time } from "../components/values.tsx";
import { hrefOf, navigate } from "../hooks/use-hash-route.ts";
import { usePages } from "../hooks/use-pages.ts";

export function WorkflowsPage({ query }: { query: URLSearchParams }) {
  const { client } = useSession();
  const filter = query.get("filter") ?? "";
  const pages = usePages(
    (page, options) => client.callTool("workflow_list", { filter, ...page }, options),
    [filter],
  );
  return (
    <Page title="Workflows">
      <Form
        class="filters"
        onSubmit={({ text }) => navigate(hrefOf(["workflows"], { filter: text("filter") }))}
      >
        <TextField label="Name or description" name="filter" type="search" initial={filter} />
        <Button type="submit">Apply</Button>
      </Form>
      <PagedTable
        label="Workflows"
        pages={pages}
        idOf={({ id }) => id}
        columns={{
          Name: ({ id, name }) => <a href={hrefOf(["workflows", id])}>{name}</a>,
          Description: ({ description }) => description,
          Version: ({ version }) => version,
          Updated: ({ updatedAt }) => <Time at={updatedAt} />,
        }}
        empty={
          <EmptyState title={filter ? "No workflows match" : "No workflows yet"}>
            An agent builds them through the MCP server at <code>{location.origin}/mcp</code>.
          </EmptyState>
        }
      />
    </Page>
  );
}
