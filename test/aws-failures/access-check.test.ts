import { PutObjectCommand } from "@aws-sdk/client-s3";
import { expect, test } from "vitest";
import { createServices } from "../../shared/storage/services.ts";
import { Table } from "../../shared/storage/table.ts";
import { createAccessCheck } from "../support/access-check.ts";
import { useShoal } from "../support/api.ts";

const shoal = useShoal();

test("a handler's calls that the topology does not grant are reported, although the emulators allow them", async () => {
  const services = createServices(shoal.stack.env);
  const table = new Table(services);
  const key = { pk: "a", sk: "b" };
  const { watch, assertAllowed } = createAccessCheck();
  await watch("fan-out", services, async () => {
    await table.get(key);
    await table.deleteMany([key]);
    for (const Key of ["payloads/a", "runs/a"])
      await services.s3.send(new PutObjectCommand({ Bucket: "shoal", Key, Body: "a" }));
  })();
  expect(assertAllowed).toThrow(/:\nfan-out dynamodb:BatchWriteItem\nfan-out s3:PutObject runs\/\*$/);
});
