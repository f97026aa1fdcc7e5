/** A replayed delivery arrives with the same id, a cancelled one stops, and every call has the key and a signature. */

import { Webhook } from "standardwebhooks";
import { pausing } from "../fixtures.ts";

const API_KEY = "the receiver's key";
const DECISIONS = ["cancelDelivery", "replayDelivery", "replayDeliveries"];

export async function deliveries({ client, tryCall, mustCall, check, listen }) {
  const calls = [];
  /** Maps an item's id to what was done with its delivery. */
  const decisions = new Map();
  const undecided = [];
  /** Until the decision, a delivery that will be cancelled is told to wait for an hour, and any other fails for good. */
  const url = await listen((body, { headers }, response) => {
    const { itemId, newDataset } = JSON.parse(body);
    const isAccepted = decisions.has(itemId);
    calls.push({ itemId, body, headers, isAccepted, oldestSecret: newDataset.content.oldestSecret });
    if (isAccepted) return;
    if (newDataset.content.decision === "cancelDelivery")
      response.writeHead(503, { "retry-after": "3600" }).end();
    else response.writeHead(410).end();
  });
  const triggerUrls = [{ event: "onCreate", url, apiKey: API_KEY }];
  const { id: collectionId } = await client.createCollection({ name: "deliveries", triggerUrls });
  const secrets = [(await client.getSigningSecret({ collectionId })).secret];
  let rounds = 0;

  async function rotateSecret() {
    const rotated = await tryCall("rotateSigningSecret", { collectionId });
    const { secret } = await mustCall("getSigningSecret", { collectionId });
    check(!rotated || rotated.secret === secret, "A rotation of the signing secret is lost");
    secrets.push(secret);
  }

  /** Returns false if the delivery's first attempt is not yet in the log. */
  async function decide({ itemId, content: { decision } }) {
    const [delivery] = (await tryCall("listDeliveries", { collectionId, itemId }))?.items ?? [];
    if (!delivery?.attempts.some(({ httpStatus }) => httpStatus)) return false;
    decisions.set(itemId, decision);
    if (decision !== "replayDeliveries") await mustCall(decision, { id: delivery.id });
    else {
      const response = await tryCall(decision, { collectionId, itemId });
      // The index may not have shown the delivery as failed.
      if (!response?.replayed) await mustCall("replayDelivery", { id: delivery.id });
    }
    return true;
  }

  async function act() {
    if (rounds % 20 === 0) await rotateSecret();
    const content = { decision: DECISIONS[rounds++ % DECISIONS.length], oldestSecret: secrets.length - 1 };
    const item = await tryCall("createItem", { collectionId, key: "k", content });
    for (const waiting of undecided.splice(0, 2)) if (!(await decide(waiting))) undecided.push(waiting);
    if (item) undecided.push(item);
  }

  function isSigned({ headers, body, oldestSecret }) {
    const time = new Date(headers["webhook-timestamp"] * 1000);
    return secrets
      .slice(oldestSecret)
      .some((secret) =>
        headers["webhook-signature"].includes(new Webhook(secret).sign(headers["webhook-id"], time, body)),
      );
  }

  return {
    clients: [pausing(200, act)],
    async verify() {
      for (const call of calls) {
        check(call.headers["x-api-key"] === API_KEY, `A webhook lacks its trigger's key: ${call.itemId}`);
        check(isSigned(call), `A webhook is not signed with a current secret: ${call.itemId}`);
      }
      const log = await Array.fromAsync(client.listDeliveries({ collectionId }));
      const statuses = new Map(log.map(({ itemId, status }) => [itemId, status]));
      const callsOf = Map.groupBy(calls, ({ itemId }) => itemId);
      for (const [itemId, decision] of decisions) {
        const status = statuses.get(itemId);
        const arrived = callsOf.get(itemId).some(({ isAccepted }) => isAccepted);
        const ids = new Set(callsOf.get(itemId).map(({ headers }) => headers["webhook-id"]));
        check(ids.size === 1, `A replay changed the webhook-id: ${itemId}`);
        if (decision === "cancelDelivery")
          check(
            status === "cancelled" && !arrived,
            `A cancelled delivery went on, and is ${status}: ${itemId}`,
          );
        else check(status === "delivered" && arrived, `A replayed delivery is ${status}: ${itemId}`);
      }
    },
    totals: () => ({ replaysAndCancels: decisions.size }),
    spoil() {
      for (const [itemId, decision] of decisions)
        decisions.set(itemId, decision === "cancelDelivery" ? "replayDelivery" : "cancelDelivery");
      secrets.length = 0;
      return ["cancelled delivery went on", "replayed delivery is", "not signed"];
    },
  };
}
