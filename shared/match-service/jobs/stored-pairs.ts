/** Pairs and groups in the bucket: scores first, since they need the stricter alignment. */

import type { Pairs } from "../../match/pairs.ts";
import { type Finding, isGroups, type Task, wantsGroups } from "../../match/task.ts";
import { type Blob, PART_BYTES, partsOf, readBlob, readParts, writeBlob } from "../../storage/blobs.ts";
import type { Services } from "../../storage/services.ts";

const PAIR_BYTES = 16;
const GROUPED_ROW_BYTES = 12;

/** Each part can be read on its own. */
export function writePairs(services: Services, key: string, batches: Pairs[]): Promise<Blob> {
  function* parts() {
    for (let next = 0; next < batches.length; ) {
      const taken: Pairs[] = [];
      for (let bytes = 0; next < batches.length && bytes < PART_BYTES / 2; next++) {
        const batch = batches[next] as Pairs;
        taken.push(batch);
        bytes += PAIR_BYTES * batch.scores.length;
      }
      yield Buffer.concat([
        ...partsOf(...taken.map(({ scores }) => scores), ...taken.map(({ rows }) => rows)),
      ]);
    }
  }
  return writeBlob(services, key, parts());
}

export async function* readPairs(services: Services, blobs: Blob[]): AsyncIterable<Pairs> {
  for (const blob of blobs) {
    for await (const part of readParts(services, blob)) yield unpack(new Uint8Array(part), PAIR_BYTES);
  }
}

export function writeFinding(services: Services, key: string, finding: Finding): Promise<Blob> {
  return writeBlob(
    services,
    key,
    partsOf(finding.scores, isGroups(finding) ? finding.representatives : finding.rows),
  );
}

export async function readFinding(services: Services, blob: Blob, task: Task): Promise<Finding> {
  const bytes = await readBlob(services, blob);
  if (!wantsGroups(task)) return unpack(bytes, PAIR_BYTES);
  const { rows, scores } = unpack(bytes, GROUPED_ROW_BYTES);
  return { representatives: rows, scores };
}

function unpack({ buffer, length }: Uint8Array, bytesForEach: number): Pairs {
  const scores = new Float64Array(buffer, 0, length / bytesForEach);
  return { scores, rows: new Uint32Array(buffer, scores.byteLength) };
}
