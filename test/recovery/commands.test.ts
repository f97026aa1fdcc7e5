import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { GetObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { expect, onTestFinished, test } from "vitest";
import { startLocalStack } from "../../cli/local/stack.ts";
import { createServices } from "../../shared/storage/services.ts";
import { clientFor, ok, useShoal } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { connect } from "../support/mcp.ts";
import { outcome, shoalIn, startSecretsManager } from "./command-line.ts";
import { deploymentOf } from "./support.ts";

const stage = useShoal();

test("a data folder moves to a stage, with its objects and its key", { timeout: 120_000 }, async () => {
  const directory = temporaryFolder();
  const target = deploymentOf(stage);
  const ownKey = await target.readKeyText();
  const shoal = shoalIn(directory, { ...stage.stack.env, ...(await startSecretsManager(target)) });
  const laptop = await startLocalStack({ dataDir: join(directory, "data"), port: 0 });
  onTestFinished(laptop.stop);
  const collection = await clientFor(() => ({ url: laptop.url, key: laptop.adminKey })).newCollection();
  const item = await collection.create({ content: { name: "Zoë" } });
  await (await connect(laptop)).call("secrets_set", {
    name: "api",
    value: "token-4f9Zq81",
    hosts: ["a.example"],
  });
  // The first needs a multipart upload.
  const objects = {
    "uploads/a/large file.csv": Buffer.alloc(6 * 2 ** 20, "abcdefg"),
    "runs/a/empty": Buffer.alloc(0),
  };
  for (const [Key, Body] of Object.entries(objects))
    await createServices(laptop.env).s3.send(
      new PutObjectCommand({ Bucket: "shoal", Key, Body, ContentType: "text/csv" }),
    );
  await laptop.settled();
  expect(await shoal("backup saved --data data")).toEqual(outcome(5, "in use by another Shoal"));
  await laptop.stop();

  expect(await shoal("backup saved --data data")).toEqual(outcome(0, "Saved 3 rows and 2 objects"));
  const flags = `--table shoal --bucket shoal --key-secret key --url ${stage.stack.url}`;
  expect(await shoal(`restore saved ${flags} --key-file data/encryption-key`)).toEqual(outcome(0, "paused"));
  expect(await shoal(`resume ${flags}`)).toEqual(outcome(0, "Resumed"));

  expect(ok(await stage.api.get(collection.item(item)))).toEqual(item);
  const laptopKey = (await readFile(join(directory, "data", "encryption-key"), "utf8")).trim();
  expect(await target.readKeyText()).toBe(`${ownKey}\n${laptopKey}`);
  for (const [Key, bytes] of Object.entries(objects)) {
    const { Body, ContentType } = await stage.services.api.s3.send(
      new GetObjectCommand({ Bucket: "shoal", Key }),
    );
    expect([bytes.equals(await Body.transformToByteArray()), ContentType]).toEqual([true, "text/csv"]);
  }
});

test("a mistyped folder is reported, and is not created", async () => {
  const directory = temporaryFolder();
  const shoal = shoalIn(directory);
  expect(await shoal("backup saved --data typo")).toEqual(outcome(4, "not a Shoal data folder"));
  expect(await shoal("restore typo --data new")).toEqual(outcome(4, "not a backup"));
  expect(["saved", "typo", "new"].filter((name) => existsSync(join(directory, name)))).toEqual([]);
});

test("a mistake in a flag is named", { timeout: 60_000 }, async () => {
  const shoal = shoalIn(temporaryFolder(), stage.stack.env);
  expect(await shoal("pause --table --region us-east-1")).toEqual(outcome(1, "It must be a name"));
  expect(await shoal("pause --table typo")).toEqual(outcome(4, "There is no table typo"));
  expect(await shoal("restore saved --data saved")).toEqual(outcome(1, "--data must be outside the backup"));
});
