import { type Command, Option } from "commander";
import { setAction, withLimitFlag } from "./define.ts";

export function addDeliveryCommands(program: Command): void {
  const group = program
    .command("deliveries")
    .description("list and replay a collection's webhook deliveries");

  type DeliveryFlags = { status?: "failed"; item?: string; limit: number };
  const withDeliveryFlags = (command: Command) =>
    command
      .addOption(
        new Option("--status <status>", "only the deliveries with this status").choices([
          "pending",
          "delivered",
          "failed",
          "suppressed",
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
          limit: Math.min(1000, limit + 1),
        }),
        limit,
      );
      return {
        value: deliveries.map((delivery) => ({ ...delivery, lastAttempt: delivery.attempts.at(-1) })),
        columns: ["id", "status", "event", "url", "lastAttempt.error"],
      };
    },
  );

  const replay = withDeliveryFlags(
    group
      .command("replay <collection>")
      .argument("[id]", "the id of one delivery")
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
      { status, item }: DeliveryFlags,
    ) => {
      const collectionId = await resolveCollectionId(client, collection);
      if (id !== undefined) return { value: await client.replayDelivery({ collectionId, id }) };
      let replayed = 0;
      for (let cursor: string | null = ""; cursor !== null; ) {
        const response = await client.replayDeliveries({ collectionId, status, itemId: item, cursor });
        replayed += response.replayed;
        cursor = response.nextCursor;
      }
      return { value: { replayed } };
    },
  );
}
