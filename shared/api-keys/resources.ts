/** The things that a key created and that keep running without it. */

import pMap from "p-map";
import * as z from "zod";
import type { CollectionRow } from "../datastore/collection-row.ts";
import { currentTriggers, replaceCollectionTriggers } from "../datastore/triggers/collection-triggers.ts";
import type { Context } from "../operation/context.ts";
import type { ScheduleRow } from "../schedules/schedule-row.ts";
import { changeIfPresent } from "../storage/change-row.ts";
import { noTimer } from "../storage/timers.ts";
import { partitions } from "../topology.ts";
import { isoTime } from "../util/time.ts";
import { cancelRunsOf } from "../workflows/runs/cancel-resume.ts";
import type { TriggerRow } from "../workflows/triggers/trigger-row.ts";
import { callerIdOfWorkflow, type WorkflowRow } from "../workflows/workflow-row.ts";

const CONCURRENCY = 10;

export const resourceSchema = z
  .object({
    type: z.enum(["workflow", "trigger", "schedule", "webhook"]),
    id: z.string().describe("For a webhook, its collection's id"),
    name: z.string().describe("For a schedule, its queue and cron. For a webhook, its event and URL"),
    enabled: z.boolean(),
    createdBy: z.string().describe("The key's id, or `workflow:ID` if one of its workflows created this"),
    automationId: z.string().optional(),
    collectionId: z.string().optional(),
  })
  .meta({ id: "KeyResource" });
export type Resource = z.output<typeof resourceSchema>;

export interface KeyResources {
  /** The key's id, and the caller ids of its workflows. */
  creators: Set<string | undefined>;
  /** These include deleted workflows, whose runs may still be in progress. */
  workflows: WorkflowRow[];
  triggers: TriggerRow[];
  schedules: ScheduleRow[];
  /** The collections that have one of its webhooks. */
  collections: CollectionRow[];
}

/** Finds what the key created, and what its workflows created in turn. */
export async function findResources({ table }: Context, keyId: string): Promise<KeyResources> {
  const [workflows, triggers, schedules, collections] = await Promise.all([
    table.readPartition<WorkflowRow>(partitions.workflows),
    table.readPartition<TriggerRow>(partitions.workflowTriggers),
    table.readPartition<ScheduleRow>(partitions.schedules),
    table.readPartition<CollectionRow>(partitions.collections),
  ]);
  const creators = new Set<string | undefined>([keyId]);
  // A loop over a set also visits the entries that are added during it.
  for (const creator of creators) {
    for (const { sk, createdBy } of workflows)
      if (createdBy === creator) creators.add(callerIdOfWorkflow(sk));
  }
  const isOwn = ({ createdBy }: { createdBy?: string }) => creators.has(createdBy);
  return {
    creators,
    workflows: workflows.filter(isOwn),
    triggers: triggers.filter((row) => !row.deletedAt && isOwn(row)),
    schedules: schedules.filter((row) => !row.deletedAt && isOwn(row)),
    collections: collections.filter((row) => !row.deletedAt && currentTriggers(row.triggers).some(isOwn)),
  };
}

export function presentResources({
  creators,
  workflows,
  triggers,
  schedules,
  collections,
}: KeyResources): Resource[] {
  const resource = (
    type: Resource["type"],
    { sk: id, createdBy = "" }: { sk: string; createdBy?: string },
    details: Omit<Resource, "type" | "id" | "createdBy">,
  ) => ({ type, id, createdBy, ...details });
  return [
    ...workflows
      .filter((row) => !row.deletedAt)
      .map((row) => resource("workflow", row, { name: row.name, enabled: !row.isDisabled })),
    ...triggers.map((row) =>
      resource("trigger", row, { name: row.name, enabled: row.enabled, automationId: row.workflowId }),
    ),
    ...schedules.map((row) => {
      const { key, cron, enabled, collectionId } = row;
      return resource("schedule", row, { name: `${key} ${cron}`, enabled, collectionId });
    }),
    ...collections.flatMap(({ sk, triggers }) =>
      currentTriggers(triggers)
        .filter(({ createdBy }) => creators.has(createdBy))
        .map(({ event, url, createdBy }) =>
          resource(
            "webhook",
            { sk, createdBy },
            { name: `${event} ${url}`, enabled: true, collectionId: sk },
          ),
        ),
    ),
  ];
}

/** Switches everything off, and cancels the workflows' runs. A webhook has no switch, so it is removed. */
export async function disableResources(context: Context, resources: KeyResources): Promise<void> {
  const { table, clock } = context;
  const options = { concurrency: CONCURRENCY };
  const disableWorkflow = async (row: WorkflowRow) => {
    await changeIfPresent(table, row, (current) =>
      current.isDisabled ? current : { ...current, isDisabled: true as const },
    );
    await cancelRunsOf(context, row.sk);
  };
  const switchOff = (row: TriggerRow | ScheduleRow) =>
    changeIfPresent(table, row, (current) =>
      current.enabled ? { ...current, enabled: false, ...noTimer } : current,
    );
  const removeWebhooks = (row: CollectionRow) =>
    changeIfPresent(table, row, (current) => {
      const now = isoTime(clock());
      const kept = currentTriggers(current.triggers).filter(
        ({ createdBy }) => !resources.creators.has(createdBy),
      );
      return { ...current, triggers: replaceCollectionTriggers(current.triggers, kept, now), updatedAt: now };
    });
  await pMap([...resources.triggers, ...resources.schedules], switchOff, options);
  await pMap(resources.collections, removeWebhooks, options);
  await pMap(resources.workflows, disableWorkflow, options);
}
