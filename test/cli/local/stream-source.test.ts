import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { runStreamSource } from "../../../cli/local/stream-source.ts";
import { openDatabase } from "../../../cli/local/table/database.ts";
import { openJournal } from "../../../cli/local/table/journal.ts";
import { temporaryFolder } from "../../support/folders.ts";
import { pollOptions } from "./support.ts";

const failing = (...records) => ({
  batchItemFailures: records.map((record) => ({ itemIdentifier: record.dynamodb.SequenceNumber })),
});

/** Streams a record for each letter, and returns the batches that the handler saw and the letters in the failure file. */
async function stream(letters, handler, padding = "") {
  const folder = temporaryFolder();
  const database = await openDatabase(folder);
  const feed = await openJournal(database);
  const log = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  for (const eventID of letters)
    await feed.commit([], { eventID, dynamodb: { NewImage: { text: { S: padding } } } });

  const batches = [];
  const stopping = new AbortController();
  const failureFile = join(folder, "failed.jsonl");
  const invoke = async ({ Records }) => {
    batches.push(Records.map((record) => record.eventID).join(""));
    return handler(Records, batches.length);
  };
  const running = runStreamSource({
    feed,
    invoke,
    batchSize: 4,
    failureFile,
    signal: stopping.signal,
    retryDelaysMs: [1, 1],
  });
  await expect.poll(feed.isDrained, pollOptions).toBe(true);
  stopping.abort();
  await running;
  await database.close();
  const lines = existsSync(failureFile) ? readFileSync(failureFile, "utf8").trim().split("\n") : [];
  return { batches, abandoned: lines.map((line) => JSON.parse(line).record.eventID) };
}

test("a partial failure replays from the lowest failed record", async () => {
  const outcome = await stream("abcdef", (records, call) =>
    call === 1 ? failing(records[3], records[1]) : failing(),
  );
  expect(outcome).toEqual({ batches: ["abcd", "bcde", "f"], abandoned: [] });
});

test("a record that always fails goes to the failure file and the rest follow", async () => {
  const outcome = await stream("abc", (records) =>
    failing(...records.filter((record) => record.eventID === "b")),
  );
  expect(outcome).toEqual({ batches: ["abc", "bc", "bc", "c"], abandoned: ["b"] });
});

test("when the handler throws, only the record that causes it goes to the failure file", async () => {
  let handled = "";
  const { abandoned } = await stream("abcdefg", (records) => {
    const letters = records.map((record) => record.eventID).join("");
    if (letters.includes("c")) throw new Error("poison");
    handled += letters;
  });
  expect({ handled, abandoned }).toEqual({ handled: "abdefg", abandoned: ["c"] });
});

test("a failure that names no record of the batch acknowledges nothing", async () => {
  const { batches } = await stream("a", (_, call) =>
    call === 1 ? { batchItemFailures: [{ itemIdentifier: "" }] } : null,
  );
  expect(batches).toEqual(["a", "a"]);
});

test("a batch stays within Lambda's payload limit", async () => {
  const { batches } = await stream("abcd", () => failing(), "x".repeat(2.5 * 1024 ** 2));
  expect(batches).toEqual(["ab", "cd"]);
});
