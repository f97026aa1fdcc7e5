import { useSession } from "../app/session.ts";
import { DialogButton } from "../components/dialog.tsx";
import { Section } from "../components/page.tsx";
import { Loaded } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Time } from "../components/values.tsx";
import { CodeEditor } from "../editor/code-editor.tsx";
import { currentHrefWith, navigate } from "../hooks/use-hash-route.ts";
import { useLoad } from "../hooks/use-load.ts";
import { usePages } from "../hooks/use-pages.ts";
import type { TabProps } from "./types.ts";

export function VersionsTab({ workflow, query, onChange }: TabProps) {
  const { client } = useSession();
  const { automationId, version: latest } = workflow;
  const selected = Number(query.get("version") ?? latest);
  const pages = usePages(
    (page, options) => client.callTool("workflow_versions", { automationId, ...page, limit: 10 }, options),
    [automationId, latest],
  );
  return (
    <div class="versions">
      <div class="stack">
        <PagedTable
          label="Versions"
          pages={pages}
          idOf={({ version }) => String(version)}
          columns={{
            Version: ({ version }) => (
              <a href={currentHrefWith({ version: String(version) })} aria-current={version === selected}>
                Version {version}
              </a>
            ),
            Saved: ({ createdAt }) => <Time at={createdAt} isShort />,
            Change: ({ changeDescription }) => changeDescription,
          }}
          empty={null}
        />
      </div>
      <VersionChanges key={selected} workflow={workflow} version={selected} onChange={onChange} />
    </div>
  );
}

function VersionChanges({ workflow, version, onChange }: Omit<TabProps, "query"> & { version: number }) {
  const { client, canWrite, announce } = useSession();
  const { automationId } = workflow;
  const load = useLoad(
    async (signal) => {
      const codeOf = async (number: number) =>
        (await client.callTool("workflow_read", { automationId, version: number }, { signal })).code;
      return { code: await codeOf(version), earlier: version > 1 ? await codeOf(version - 1) : undefined };
    },
    [automationId, version],
  );
  async function restore(code: string) {
    const saved = await client
      .callTool("workflow_update", {
        automationId,
        code,
        changeDescription: `Restored version ${version}`,
        expectedVersion: workflow.version,
      })
      .finally(onChange);
    announce(`Saved as version ${saved.version}`);
    navigate(currentHrefWith({ version: undefined }));
  }
  return (
    <Loaded load={load}>
      {({ code, earlier }) => (
        <Section
          title={`Version ${version}`}
          subtitle={
            earlier !== undefined &&
            `${earlier === code ? "The same code as" : "Compared with"} version ${version - 1}`
          }
          actions={
            canWrite &&
            version < workflow.version && (
              <DialogButton
                label="Restore"
                title={`Restore version ${version}?`}
                confirmLabel="Restore"
                onConfirm={() => restore(code)}
              >
                <p>
                  Its code is saved as version {workflow.version + 1}, which new runs then use. Triggers and
                  bindings do not change.
                </p>
              </DialogButton>
            )
          }
        >
          <CodeEditor
            label={`Code of version ${version}`}
            code={code}
            comparedWith={earlier === code ? undefined : earlier}
          />
        </Section>
      )}
    </Loaded>
  );
}
