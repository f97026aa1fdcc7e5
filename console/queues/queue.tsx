import type { Item } from "../../shared/client/index.ts";
import { useSession } from "../app/session.ts";
import { collectionHref, itemHref } from "../collections/links.ts";
import { EmptyState, Loaded } from "../components/states.tsx";
import { PagedTable } from "../components/table.tsx";
import { Tabs } from "../components/tabs.tsx";
import { Figures, Time } from "../components/values.tsx";
import { POLL_MS, useLoad } from "../hooks/use-load.ts";
import { usePages } from "../hooks/use-pages.ts";
import { toSentenceCase } from "../text/format.ts";
import { jsonPreview } from "../text/json.ts";
import { JobActions } from "./job-actions.tsx";
import { figuresOf, STATS_POLL_MS } from "./stats.ts";

export const jobStatuses = ["not_started", "started", "failed", "completed", "cancelled"] as const;
type JobStatus = (typeof jobStatuses)[number];

const metadataCell = (name: string) => (job: Item) => (
  <span class="clamp">{jsonPreview(job.metadata[name])}</span>
);

const columnsByStatus = {
  not_started: {
    Due: (job: Item) => (job.job?.runAt ? <Time at={job.job.runAt} /> : "Now"),
    "Last error": metadataCell("error"),
  },
  started: { Worker: metadataCell("worker_id"), Progress: metadataCell("progress") },
  failed: { Error: metadataCell("error") },
  completed: { Result: metadataCell("result") },
  cancelled: {},
} satisfies Record<JobStatus, object>;

export function Queue({
  queue,
  status,
}: {
  queue: { collectionId: string; key: string };
  status: JobStatus;
}) {
  const { client, canWrite } = useSession();
  const { collectionId, key } = queue;
  const stats = useLoad(
    (signal) => client.jobStats(queue, { signal }),
    [queue],
    () => STATS_POLL_MS,
  );
  const isOpen = status === "not_started" || status === "started";
  const jobs = usePages(
    (page, options) =>
      status === "failed"
        ? client.listFailedJobs({ ...queue, ...page }, options)
        : client.listItems({ ...queue, metadata: { status }, ...page }, options),
    [queue, status],
    // Only open and failed jobs have an index. Listing the others may read the whole queue, so those lists do not
    // refresh.
    () => (isOpen || status === "failed" ? POLL_MS : undefined),
  );
  function reload() {
    stats.reload();
    jobs.reload();
  }
  return (
    <>
      <Loaded load={stats}>{(counts) => <Figures figures={figuresOf(counts)} />}</Loaded>
      <Tabs
        label="Job status"
        tabs={jobStatuses.map((name) => ({
          title: toSentenceCase(name),
          href: collectionHref(collectionId, "queues", { key, status: name }),
          isCurrent: name === status,
        }))}
      />
      <PagedTable
        label="Jobs"
        pages={jobs}
        idOf={({ itemId }) => itemId}
        columns={{
          Job: ({ itemId, sortField }) => <a href={itemHref(collectionId, itemId)}>{sortField}</a>,
          Content: ({ content }) => <code class="clamp">{jsonPreview(content)}</code>,
          Attempts: ({ metadata }) => jsonPreview(metadata.attempts ?? 0),
          ...columnsByStatus[status],
          Updated: ({ updatedAt }) => <Time at={updatedAt} />,
        }}
        actions={
          canWrite &&
          status !== "completed" &&
          ((job) => <JobActions job={job} isOpen={isOpen} onChange={reload} />)
        }
        empty={<EmptyState title={`No jobs are ${toSentenceCase(status).toLowerCase()}`} />}
      />
    </>
  );
}
