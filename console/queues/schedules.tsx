import type { Schedule } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { collectionHref } from "../collections/links.ts";
import { ActionButton } from "../components/button.tsx";
import { DialogButton } from "../components/dialog.tsx";
import { TextField } from "../components/fields.tsx";
import type { FormValues } from "../components/form.tsx";
import { Section } from "../components/page.tsx";
import { EmptyState } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Status, Time } from "../components/values.tsx";
import { usePages } from "../hooks/use-pages.ts";
import { formatCount } from "../text/format.ts";

export function Schedules({ collectionId }: { collectionId: string }) {
  const { client, canWrite, announce } = useSession();
  const pages = usePages(
    (page, options) => client.listSchedules({ collectionId, ...page }, options),
    [collectionId],
  );
  async function create({ text, optional }: FormValues) {
    await client.createSchedule({
      collectionId,
      key: text("key"),
      cron: text("cron"),
      timezone: optional("timezone"),
    });
    pages.reload();
  }
  async function runNow(id: string) {
    const { claimed, enqueued } = await client.runSchedule({ id });
    announce(`${enqueued ? "Added" : "Claimed"} ${formatCount(enqueued ?? claimed, "job")}`);
    pages.reload();
  }
  const newSchedule = (
    <DialogButton label="New schedule" title="New schedule" confirmLabel="Create" onConfirm={create}>
      <TextField label="Queue" name="key" required />
      <TextField label="Cron" name="cron" hint="Five fields, such as 0 9 * * 1-5" required />
      <TextField
        label="Time zone"
        name="timezone"
        initial={Intl.DateTimeFormat().resolvedOptions().timeZone}
      />
    </DialogButton>
  );
  const actions = ({ id, key, enabled }: Schedule) => (
    <>
      <ActionButton screenReaderText={key} action={() => runNow(id)}>
        Run now
      </ActionButton>
      <ActionButton
        screenReaderText={key}
        action={() => client.updateSchedule({ id, enabled: !enabled }).then(pages.reload)}
      >
        {enabled ? "Pause" : "Resume"}
      </ActionButton>
      <DialogButton
        kind="danger"
        label="Delete"
        screenReaderText={key}
        title="Delete this schedule?"
        confirmLabel="Delete"
        onConfirm={() => client.deleteSchedule({ id }).then(pages.reload)}
      >
        <p>The jobs in the {key} queue are not changed.</p>
      </DialogButton>
    </>
  );
  return (
    <Section
      title="Schedules"
      subtitle="A schedule adds or claims a queue's jobs at set times."
      actions={canWrite && newSchedule}
    >
      <PagedTable
        label="Schedules"
        pages={pages}
        idOf={({ id }) => id}
        columns={{
          Queue: ({ key }) => <a href={collectionHref(collectionId, "queues", { key })}>{key}</a>,
          Cron: ({ cron, timezone }) => <code>{`${cron} ${timezone}`}</code>,
          Does: ({ enqueue, limit }) =>
            enqueue ? "Adds a job" : `Claims up to ${formatCount(limit, "job")}`,
          "Last run": ({ lastRunAt, lastError }) => (
            <>
              <Time at={lastRunAt} /> {lastError}
            </>
          ),
          "Next run": ({ enabled, nextRunAt }) =>
            enabled ? <Time at={nextRunAt} /> : <Status status="paused" />,
        }}
        actions={canWrite && actions}
        empty={<EmptyState title="No schedules" />}
      />
    </Section>
  );
}
