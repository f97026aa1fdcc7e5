import { setTimeout as sleep } from "node:timers/promises";
import { SendMessageCommand } from "@aws-sdk/client-sqs";
import { expect, onTestFinished, test } from "vitest";
import { partitions } from "../../../shared/topology.ts";
import { startStack } from "../../support/stack.ts";
import { tableClient } from "./support.ts";

async function start(handlers) {
  const stack = await startStack({
    createHandler: async (name, services) => async (event) => handlers[name]?.(event, services),
  });
  onTestFinished(stack.stop);
  const client = tableClient(stack.env.AWS_ENDPOINT_URL_DYNAMODB);
  const TableName = stack.env.SHOAL_TABLE;
  const key = (pk) => ({ pk: { S: pk }, sk: { S: "a" } });
  return {
    ...stack,
    put: (pk, fields = {}) => client.putItem({ TableName, Item: { ...key(pk), ...fields } }),
    remove: (pk) => client.deleteItem({ TableName, Key: key(pk) }),
  };
}

const partitionOf = (record) => record.dynamodb.Keys.pk.S;

test("the fan-out sees only inserts and changes under the topology's prefixes", async () => {
  const seen = [];
  const stack = await start({ "fan-out": ({ Records }) => void seen.push(...Records.map(partitionOf)) });
  await stack.put(`${partitions.item}1`);
  await stack.remove(`${partitions.item}1`);
  await stack.put(partitions.apiKeys);
  await stack.put(partitions.collections);
  await stack.settled();
  expect(seen).toEqual([`${partitions.item}1`, partitions.collections]);
});

test("an image keeps empty maps and gives binary values in base64", async () => {
  const images = [];
  const stack = await start({ "fan-out": ({ Records }) => void images.push(Records[0].dynamodb.NewImage) });
  const empties = { L: [{ M: {} }, { L: [] }] };
  await stack.put(partitions.item, { empties, bytes: { B: Uint8Array.of(1) } });
  await stack.settled();
  expect([images[0].empties, images[0].bytes]).toEqual([empties, { B: "AQ==" }]);
});

test("settled waits for a chain that passes between the stream and a queue", async () => {
  const hops = [];
  const stack = await start({
    async "fan-out"({ Records }, { sqs, config }) {
      await sleep(10);
      const message = { QueueUrl: config.queueUrl("deliveries"), MessageBody: partitionOf(Records[0]) };
      await sqs.send(new SendMessageCommand(message));
    },
    async deliver({ Records }) {
      await sleep(10);
      if (hops.push(Records[0].body) < 5) await stack.put(`${Records[0].body}+`);
    },
  });
  await stack.put(partitions.item);
  await stack.settled();
  expect(hops).toHaveLength(5);
});

test("a function's environment has only what its access and its source need", async () => {
  const configs = {};
  const stack = await startStack({
    adjustServices: (name, { config }) => void Object.assign(configs, { [name]: config }),
    createHandler: async () => async () => null,
  });
  onTestFinished(stack.stop);
  expect(configs.dedupe.adminKey).toBe(stack.adminKey);
  expect(configs.deliver.adminKey).toBeUndefined();
  expect(configs.deliver.queueUrl("deliveries")).toBe(stack.env.SHOAL_DELIVERIES_QUEUE_URL);
  expect(() => configs.deliver.queueUrl("purges")).toThrow("is not set");
  expect(() => configs["fan-out"].adminKeySecretArn()).toThrow("is not set");
});
