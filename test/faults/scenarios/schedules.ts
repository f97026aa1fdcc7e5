/** Each tick of a schedule adds exactly one job. A change to a schedule applies to its next run, and a delete ends it. */

import { pausing } from "../fixtures.ts";

const EVERY_MINUTE = "* * * * *";
const TICKING_SCHEDULES = 5;

export async function schedules({ client, tryCall, mustCall, check }) {
  const { id: collectionId } = await client.createCollection({ name: "schedules" });
  const every = (key) => ({ collectionId, key, cron: EVERY_MINUTE, enqueue: { content: "old" } });
  const ticking = await Promise.all(
    Array.from({ length: TICKING_SCHEDULES }, () => client.createSchedule(every("ticks"))),
  );
  /** Each tick that a schedule has announced as its next, as "ID TIME". */
  const announced = new Set(ticking.map(({ id, nextRunAt }) => `${id} ${nextRunAt}`));
  const deleted = new Set();

  async function act() {
    for (const { id, key, nextRunAt } of (await tryCall("listSchedules", { collectionId }))?.items ?? [])
      if (key === "ticks") announced.add(`${id} ${nextRunAt}`);

    const { id } = await mustCall("createSchedule", every("brief"));
    await mustCall("updateSchedule", { id, enqueue: { content: id } });
    const { itemIds } = await mustCall("runSchedule", { id });
    const job = await mustCall("getItem", { collectionId, itemId: itemIds[0] });
    const { enqueue } = await mustCall("getSchedule", { id });
    check(job.content === id && enqueue.content === id, `A change to the schedule ${id} is lost`);
    await mustCall("deleteSchedule", { id }, "not_found");
    deleted.add(id);
  }

  return {
    clients: [pausing(500, act)],
    async verify() {
      const jobs = await Array.fromAsync(client.listItems({ collectionId, key: "ticks" }));
      const jobsOf = Map.groupBy(jobs, ({ metadata }) => `${metadata.schedule_id} ${metadata.scheduled_at}`);
      for (const tick of announced)
        check(jobsOf.get(tick)?.length === 1, `The tick ${tick} added ${jobsOf.get(tick)?.length ?? 0} jobs`);
      for await (const { id } of client.listSchedules({ collectionId }))
        check(!deleted.has(id), `A deleted schedule is back: ${id}`);
    },
    totals: () => ({ ticks: announced.size }),
    spoil() {
      announced.add("never");
      deleted.add(ticking[0].id);
      return ["tick never", "deleted schedule is back"];
    },
  };
}
