import { useSession } from "../app/session.ts";
import { Button } from "../components/button.tsx";
import { DialogButton } from "../components/dialog.tsx";
import { TextField } from "../components/fields.tsx";
import { Form, type FormValues } from "../components/form.tsx";
import { Page } from "../components/page.tsx";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Time } from "../components/values.tsx";
import { hrefOf, navigate } from "../hooks/use-hash-route.ts";
import { usePages } from "../hooks/use-pages.ts";
import { workflowHref } from "./links.ts";

export function WorkflowsPage({ query }: { query: URLSearchParams }) {
  const { client, canWrite } = useSession();
  const filter = query.get("filter") ?? "";
  const pages = usePages(
    (page, options) => client.callTool("workflow_list", { filter, ...page }, options),
    [filter],
  );
  async function create(values: FormValues) {
    const { id } = await client.callTool("workflow_create", {
      name: values.text("name"),
      description: values.optional("description"),
    });
    navigate(workflowHref(id, "code"));
  }
  return (
    <Page
      title="Workflows"
      actions={
        canWrite && (
          <DialogButton
            kind="primary"
            label="New workflow"
            title="New workflow"
            confirmLabel="Create"
            onConfirm={create}
          >
            <TextField label="Name" name="name" required />
            <TextField label="Description" name="description" />
          </DialogButton>
        )
      }
    >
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
          Name: ({ id, name }) => <a href={workflowHref(id)}>{name}</a>,
          Description: ({ description }) => description,
          Version: ({ version }) => version,
          Updated: ({ updatedAt }) => <Time at={updatedAt} />,
        }}
        empty={
          <EmptyState title={filter ? "No workflows match" : "No workflows yet"}>
            Write one here, or let an agent build it through the MCP server at{" "}
            <code>{location.origin}/mcp</code>.
          </EmptyState>
        }
      />
    </Page>
  );
}
