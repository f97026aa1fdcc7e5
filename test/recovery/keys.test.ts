import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { UpdateItemCommand } from "@aws-sdk/client-dynamodb";
import { describe, expect, test } from "vitest";
import { readOrCreateKey } from "../../cli/local/data-folder.ts";
import { backUp } from "../../cli/recovery/backup.ts";
import { BackupFolder } from "../../cli/recovery/backup-folder.ts";
import { keyTextFor } from "../../cli/recovery/keys.ts";
import { resume } from "../../cli/recovery/pause.ts";
import { restore } from "../../cli/recovery/restore.ts";
import { partitions } from "../../shared/topology.ts";
import { MINUTE } from "../../shared/util/time.ts";
import { useShoal } from "../support/api.ts";
import { temporaryFolder } from "../support/folders.ts";
import { deploymentOf, letTimePass, quiet, rowsOf } from "./support.ts";

const [KEY, OTHER_KEY] = ["k".repeat(32), "o".repeat(32)];

describe("credentials in a backup", () => {
  const [old, fresh] = [useShoal(), useShoal()];

  async function backUpWithKey(source) {
    const directory = temporaryFolder();
    const [folder, keyFile] = [new BackupFolder(join(directory, "saved")), join(directory, "key")];
    const messages = [];
    await backUp(source, folder, { keyFile, live: true }, { ...quiet, say: (text) => messages.push(text) });
    return { folder, messages };
  }

  test("a backup warns of plain credentials and of a missing key, and a restore encrypts the plain ones", async () => {
    const [source, target] = [deploymentOf(old), deploymentOf(fresh)];
    const [{ id }] = [await old.api.newCollection(), await old.api.newCollection()];
    expect((await backUpWithKey(source)).messages).toEqual([]);

    await source.dynamodb.send(
      new UpdateItemCommand({
        TableName: source.config.tableName(),
        Key: { pk: { S: partitions.collections }, sk: { S: id } },
        UpdateExpression: "SET signingSecret = :plain",
        ExpressionAttributeValues: { ":plain": { S: "whsec_cGxhaW4=" } },
      }),
    );
    const { folder, messages } = await backUpWithKey(source);
    expect(messages).toEqual([expect.stringContaining("in plain text, in 1 row ")]);

    await fresh.runSchedulerAfter(0);
    await fresh.runSchedulerAfter(20 * MINUTE);
    await restore(target, folder, { withoutKey: true }, quiet);
    await resume(target);
    await letTimePass(fresh, MINUTE);
    expect(JSON.stringify(await rowsOf(target))).not.toContain("whsec_");

    await source.writeKeyText(OTHER_KEY);
    expect((await backUpWithKey(source)).messages[1]).toContain("a key that the source no longer has");
  });
});

test.each([
  ["with Windows line ends and a byte order mark", Buffer.from(`\ufeff${KEY}\r\n${OTHER_KEY}\r\n`)],
  ["as UTF-16", Buffer.from(`\ufeff${KEY}\r\n${OTHER_KEY}\r\n`, "utf16le")],
])("a data folder's keys may be saved %s", async (_, bytes) => {
  const dataDir = temporaryFolder();
  await writeFile(join(dataDir, "encryption-key"), bytes);
  expect((await readOrCreateKey(dataDir, "encryption")).split(/\s+/)).toEqual([KEY, OTHER_KEY]);
});

test.each(["short", "a long sentence that someone chose as a new key"])(
  "a data folder with the key %j does not open",
  async (line) => {
    const dataDir = temporaryFolder();
    await writeFile(join(dataDir, "encryption-key"), `${line}\n${KEY}\n`);
    await expect(readOrCreateKey(dataDir, "encryption")).rejects.toThrow(/encryption-key must be a key of/);
  },
);

test("a key file that is missing, or is a folder, is named", async () => {
  const folder = temporaryFolder();
  const read = (keyFile) => keyTextFor(undefined, [], { keyFile });
  await expect(read(join(folder, "typo"))).rejects.toThrow("typo does not exist");
  await expect(read(folder)).rejects.toThrow("is a folder");
});
