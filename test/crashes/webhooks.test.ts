import { expect, test } from "vitest";
import { createHookedCollection, pollOptions, serve, startRecorder } from "../cli/local/support.ts";
import { temporaryFolder } from "../support/folders.ts";

test("after kill -9 during writes, every acknowledged write is stored and its webhook is delivered", async () => {
  const dataDir = temporaryFolder();
  const hook = await startRecorder();
  const first = await serve(dataDir);
  const items = await createHookedCollection(first, `${hook.url}/hook`);

  // No delivery completes before the kill, so some are in flight and the others are in the queue or the stream.
  hook.withholdsResponses = true;
  const acknowledged = [];
  let next = 0;
  const writers = Promise.allSettled(
    Array.from({ length: 8 }, async () => {
      for (;;) {
        const key = `key-${next++}`;
        if ((await first.call("POST", items, { key, content: 1 })).ok) acknowledged.push(key);
      }
    }),
  );
  await expect.poll(() => acknowledged.length > 100 && hook.bodies.length > 0, pollOptions).toBe(true);
  first.signalGroup("SIGKILL");
  await Promise.all([writers, first.exited]);
  hook.withholdsResponses = false;
  hook.bodies.length = 0;

  const second = await serve(dataDir);
  const stored = (await (await second.call("GET", `${items}&limit=1000`)).json()).items.map(
    (item) => item.key,
  );
  expect(stored).toEqual(expect.arrayContaining(acknowledged));
  const delivered = () => new Set(hook.bodies.flatMap((body) => body.match(/key-\d+/g) ?? []));
  await expect.poll(delivered, pollOptions).toEqual(new Set(stored));
});
