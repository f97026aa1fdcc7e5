import { type Command, Option } from "commander";
import { invalid } from "../../shared/util/errors.ts";
import { pageSizeFor, setAction, withLimitFlag } from "./define.ts";

export function addDeliveryCommands(program: Command): void {
  const group = program
    .command("deliveries")
    .description("list, replay and cancel a collection's webhook deliveries");

  type DeliveryFlags = { status?: "failed"; item?: string; url?: string; limit: number };
  const withDeliveryFlags = (command: Command) =>
    command
      .addOption(
        new Option("--status <status>", "only the deliveries with this status").choices([
          "pending",
          "delivered",
          "failed",
          "suppressed",
          "cancelled",
        ]),
      )
      .option("--item <itemId>", "only the deliveries for this item");

  setAction(
    withLimitFlag(
      withDeliveryFlags(group.command("list <collection>").description("list the deliveries, newest first")),
    ),
    async (
      { client, resolveCollectionId, takeUpTo },
      collection: string,
      { status, item, limit }: DeliveryFlags,
    ) => {
      const deliveries = await takeUpTo(
        client.listDeliveries({
          collectionId: await resolveCollectionId(client, collection),
          status,
          itemId: item,
          limit: pageSizeFor(limit),
        }),
        limit,
      );
      return {
        value: deliveries.map((delivery) => ({ ...delivery, lastAttempt: delivery.attempts.at(-1) })),
        columns: ["id", "status", "event", "url", "lastAttempt.error", "stopReason"],
      };
    },
  );

  const replay = withDeliveryFlags(
    group
      .command("replay <collection>")
      .argument("[id]", "the id of one delivery")
      .option("--url <url>", "with an id: which of the current triggers' URLs to send it to")
      .description(
        "send a delivery again; with no id, send all that match the options (by default, all failed and suppressed deliveries)",
      ),
  );
  setAction(
    replay,
    async (
      { client, resolveCollectionId },
      collection: string,
      id: string | undefined,
      { status, item, url }: DeliveryFlags,
    ) => {
      const collectionId = await resolveCollectionId(client, collection);
      if (id !== undefined) return { value: await client.replayDelivery({ collectionId, id, url }) };
      if (url !== undefined) throw invalid("--url needs the id of one delivery");
      let [replayed, skipped] = [0, 0];
      for (let cursor: string | null = ""; cursor !== null; ) {
        const response = await client.replayDeliveries({ collectionId, status, itemId: item, cursor });
        replayed += response.replayed;
        skipped += response.skipped ?? 0;
        cursor = response.nextCursor;
      }
      return { value: { replayed, ...(skipped > 0 && { skipped }) } };
    },
  );

  setAction(
    group.command("cancel <collection> <id>").description("stop a delivery's retries"),
    async ({ client, resolveCollectionId }, collection: string, id: string) => ({
      value: await client.cancelDelivery({ collectionId: await resolveCollectionId(client, collection), id }),
    }),
  );
}
