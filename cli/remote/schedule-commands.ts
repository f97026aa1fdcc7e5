import type { Command } from "commander";
import { invalid } from "../../shared/util/errors.ts";
import { JSON_HELP, parseNumber, setAction } from "./define.ts";

interface CreateFlags {
  json?: true;
  enqueue?: string;
  priority?: number;
  maxAttempts?: number;
  uniqueKey?: string;
}

export function addScheduleCommands(program: Command): void {
  const group = program.command("schedules").description("add or claim a queue's jobs on a cron schedule");

  setAction(
    group.command("list [collection]").description("list the schedules"),
    async ({ client, resolveCollectionId, takeUpTo }, collection: string | undefined) => {
      const collectionId = collection && (await resolveCollectionId(client, collection));
      return {
        value: await takeUpTo(client.listSchedules({ collectionId })),
        columns: ["id", "key", "cron", "timezone", "nextRunAt", "enqueue.content", "lastError", "enabled"],
      };
    },
  );

  const create = group
    .command("create <collection> <queue>")
    .description("create a schedule that adds a job (with --enqueue), or else claims jobs")
    .argument("<cron>", 'five Unix fields, such as "0 9 * * 1-5"')
    .option("--timezone <name>", "an IANA time zone (default: UTC)")
    .option("--enqueue <content>", `the content of the job to add: ${JSON_HELP}`)
    .option("--priority <0-9>", "the added job's priority", parseNumber)
    .option("--max-attempts <count>", "how many times the added job can be tried (default: 5)", parseNumber)
    .option("--unique-key <text>", "add no job while one with this key is waiting or in progress")
    .option("--limit <count>", "the maximum number of jobs to claim each time (default: 10)", parseNumber)
    .option("--lease-seconds <seconds>", "how long each claim lasts (default: 600)", parseNumber);
  setAction(
    create,
    async (
      { client, resolveCollectionId, readJsonArgument },
      collection: string,
      key: string,
      cron: string,
      { json: _json, enqueue, priority, maxAttempts, uniqueKey, ...settings }: CreateFlags,
    ) => {
      if (enqueue === undefined && (priority ?? maxAttempts ?? uniqueKey) !== undefined)
        throw invalid("--priority, --max-attempts and --unique-key need --enqueue");
      const content = await readJsonArgument(enqueue, "--enqueue");
      return {
        value: await client.createSchedule({
          collectionId: await resolveCollectionId(client, collection),
          key,
          cron,
          enqueue: enqueue === undefined ? undefined : { content, priority, maxAttempts, uniqueKey },
          ...settings,
        }),
      };
    },
  );

  const byId = (name: string, description: string) =>
    group.command(name).description(description).argument("<id>", "the schedule's id");
  setAction(byId("run", "run a schedule now"), async ({ client }, id: string) => ({
    value: await client.runSchedule({ id }),
  }));
  setAction(byId("pause", "switch a schedule off"), async ({ client }, id: string) => ({
    value: await client.updateSchedule({ id, enabled: false }),
  }));
  setAction(byId("resume", "switch a schedule on"), async ({ client }, id: string) => ({
    value: await client.updateSchedule({ id, enabled: true }),
  }));
  setAction(byId("delete", "delete a schedule"), async ({ client }, id: string) => ({
    value: await client.deleteSchedule({ id }),
  }));
}
