import type { Output } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { DeleteButton } from "../components/delete-button.tsx";
import { DialogButton } from "../components/dialog.tsx";
import { Checkbox, CodeField, TextField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { Page } from "../components/page.tsx";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Time } from "../components/values.tsx";
import { usePages } from "../hooks/use-pages.ts";
import { formatCount } from "../text/format.ts";
import { readHeaders } from "./headers.ts";

type Connection = Output<"getConnection">;

const HEADERS_HINT =
  "One on each line, such as Authorization: Bearer abc. Their values are never shown again.";

export function ConnectionsPage() {
  const { client, isAdmin, announce } = useSession();
  const pages = usePages(client.listConnections, []);
  function done(notice: string) {
    announce(notice);
    pages.reload();
  }
  const connected = ({ tools }: Connection) => done(`Connected, with ${formatCount(tools.length, "tool")}`);
  const create = (values: FormValues) =>
    client.createConnection({
      name: values.text("name").trim(),
      url: values.text("url"),
      headers: readHeaders(values.text("headers")),
    });
  function reconnect(id: string, values: FormValues) {
    const hasNewHeaders = values.text("headers").trim() !== "" || values.isChecked("removeHeaders");
    const headers = hasNewHeaders ? readHeaders(values.text("headers")) : undefined;
    return client.reconnect({ id, url: values.optional("url"), headers });
  }
  const actions = ({ id, name, url, headerNames }: Connection) => (
    <>
      <DialogButton
        label="Reconnect"
        screenReaderText={name}
        title={`Reconnect ${name}`}
        confirmLabel="Connect"
        onConfirm={(values) => reconnect(id, values)}
        afterClose={connected}
      >
        <p>This reads the server's tools again. A field that you leave empty keeps what is stored.</p>
        <TextField label="New URL" name="url" type="url" placeholder={url} />
        <CodeField
          label="New headers"
          name="headers"
          rows={3}
          hint={`They replace all the stored headers. ${HEADERS_HINT}`}
        />
        {headerNames.length > 0 && <Checkbox label="Remove the stored headers" name="removeHeaders" />}
      </DialogButton>
      <DeleteButton
        name={name}
        onConfirm={() => client.deleteConnection({ id }).then(() => done("Connection deleted"))}
      >
        Workflows and agents that call its tools will fail.
      </DeleteButton>
    </>
  );
  return (
    <Page
      title="Connections"
      subtitle="Other MCP servers, whose tools your workflows and agents can call."
      actions={
        isAdmin && (
          <DialogButton
            kind="primary"
            label="New connection"
            title="New connection"
            confirmLabel="Connect"
            onConfirm={create}
            afterClose={connected}
          >
            <TextField
              label="Name"
              name="name"
              required
              hint="Lower-case letters, digits and hyphens, such as crm"
            />
            <TextField label="URL" name="url" type="url" required hint="A streamable HTTP MCP server" />
            <CodeField label="Headers" name="headers" rows={3} hint={HEADERS_HINT} />
          </DialogButton>
        )
      }
    >
      <PagedTable
        label="Connections"
        pages={pages}
        idOf={({ id }) => id}
        columns={{
          Name: ({ name }) => name,
          URL: ({ url }) => <code>{url}</code>,
          Headers: ({ headerNames }) => headerNames.join(", ") || undefined,
          Tools: ({ tools }) => (
            <details>
              <summary>{formatCount(tools.length, "tool")}</summary>
              <code>{tools.join(", ")}</code>
            </details>
          ),
          Connected: ({ connectedAt }) => <Time at={connectedAt} />,
        }}
        actions={isAdmin && actions}
        empty={<EmptyState title="No connections yet">{!isAdmin && "An admin can add one."}</EmptyState>}
      />
    </Page>
  );
}
