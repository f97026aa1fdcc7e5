import type { Client, Input } from "../../shared/client/index.ts";
import { batchesOf, type NewItem } from "../../shared/transfer/records-to-items.ts";
import { asError } from "../text/errors.ts";
import { readJson } from "../text/json.ts";

/** The server reads the file, because its readers need Node. */
export async function loadRecords(client: Client, source: Input<"convertUpload">, signal?: AbortSignal) {
  const { url, notes } = await client.convertUpload(source, { signal });
  const response = await fetch(url, { signal });
  if (!response.ok) throw new Error(`S3 returned status ${response.status} while downloading the records`);
  const lines = (await response.text()).split("\n").slice(0, -1);
  return { notes, records: lines.map((line) => readJson(line, "A record")) };
}

/**
 * Has the server check every item, so that a file with a bad record stores nothing. The browser cannot check a
 * schema itself: that compiles code, which the console's content security policy forbids.
 */
export async function requireValidItems(
  client: Client,
  collectionId: string,
  items: NewItem[],
  signal: AbortSignal,
): Promise<void> {
  for (const batch of batchesOf(items)) {
    const input = { collectionId, items: batch.map(({ fields }) => fields), dryRun: true };
    await client.createItems(input, { signal }).catch((thrown) => {
      const problem = recordProblem(asError(thrown), batch);
      throw problem ? new Error(`${problem}. Nothing was imported`) : thrown;
    });
  }
}

/** The server names an invalid item by its position in the batch, but the user knows its position in the file. */
function recordProblem({ message }: Error, batch: NewItem[]): string | undefined {
  const [, index, problem] = /^items\[(\d+)\]\.?(.*)$/s.exec(message) ?? [];
  return problem && `In record ${batch[Number(index)]?.row}, ${problem.trim()}`;
}

export interface ImportResult {
  storedCount: number;
  problems: string[];
}

/** Stores the items in order. If the signal aborts, it finishes the current batch, so that the count is right. */
export async function storeItems(
  client: Client,
  target: Omit<Input<"createItems">, "items">,
  items: NewItem[],
  { signal, onProgress }: { signal: AbortSignal; onProgress(fraction: number): void },
): Promise<ImportResult> {
  const problems: string[] = [];
  let storedCount = 0;
  for (const batch of batchesOf(items)) {
    if (signal.aborted) break;
    try {
      const { results } = await client.createItems({ ...target, items: batch.map(({ fields }) => fields) });
      for (const [index, result] of results.entries()) {
        if ("error" in result) problems.push(`Record ${batch[index]?.row}: ${result.error.message}`);
        else storedCount++;
      }
    } catch (thrown) {
      const error = asError(thrown);
      // A batch that is rejected as invalid stores nothing.
      const outcome =
        recordProblem(error, batch) ||
        `${error.message}. Some of the ${batch.length} records from there on may have been stored`;
      problems.unshift(`The import stopped at record ${batch[0]?.row}: ${outcome}`);
      break;
    }
    onProgress((storedCount + problems.length) / items.length);
  }
  return { storedCount, problems };
}
