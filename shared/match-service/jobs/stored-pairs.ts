/**
 * Stores pairs and groups in the bucket as raw bytes: all the scores (float64), then all the row numbers
 * (uint32). The scores come first because they must be aligned to 8 bytes.
 */

import type { ScoredPairs } from "../../match/pairs.ts";
import type { EvidenceTable } from "../../match/records/result.ts";
import { isGroups, type MatchFinding, type TaskFormat, wantsGroups } from "../../match/task.ts";
import { PART_BYTES, partsOf, readBlob, readParts, type StoredBlob, writeBlob } from "../../storage/blobs.ts";
import type { Services } from "../../storage/services.ts";
import { readJson, writeJson } from "./stored-json.ts";

const PAIR_BYTES = 16;
const GROUPED_ROW_BYTES = 12;

/** Each part holds whole batches, so it can be read without the other parts. */
export function writePairs(services: Services, key: string, batches: ScoredPairs[]): Promise<StoredBlob> {
  function* parts() {
    for (let next = 0; next < batches.length; ) {
      const batchesInPart: ScoredPairs[] = [];
      for (let bytes = 0; next < batches.length && bytes < PART_BYTES / 2; next++) {
        const batch = batches[next] as ScoredPairs;
        batchesInPart.push(batch);
        bytes += PAIR_BYTES * batch.scores.length;
      }
      yield Buffer.concat([
        ...partsOf(...batchesInPart.map(({ scores }) => scores), ...batchesInPart.map(({ rows }) => rows)),
      ]);
    }
  }
  return writeBlob(services, key, parts());
}

export async function* readPairs(services: Services, blobs: StoredBlob[]): AsyncIterable<ScoredPairs> {
  for (const blob of blobs) {
    for await (const part of readParts(services, blob)) yield unpack(new Uint8Array(part), PAIR_BYTES);
  }
}

export function writeFinding(services: Services, key: string, finding: MatchFinding): Promise<StoredBlob> {
  return writeBlob(
    services,
    key,
    partsOf(finding.scores, isGroups(finding) ? finding.representatives : finding.rows),
  );
}

export async function readFinding(
  services: Services,
  blob: StoredBlob,
  task: TaskFormat,
): Promise<MatchFinding> {
  const bytes = await readBlob(services, blob);
  if (!wantsGroups(task)) return unpack(bytes, PAIR_BYTES);
  const { rows, scores } = unpack(bytes, GROUPED_ROW_BYTES);
  return { representatives: rows, scores };
}

export type StoredEvidence = Record<keyof EvidenceTable, StoredBlob>;

export async function writeEvidence(
  services: Services,
  key: string,
  { columns, comparisons, weights }: EvidenceTable,
): Promise<StoredEvidence> {
  return {
    columns: await writeJson(services, `${key}/columns`, columns),
    comparisons: await writeBlob(services, `${key}/comparisons`, partsOf(comparisons)),
    weights: await writeBlob(services, `${key}/weights`, partsOf(weights)),
  };
}

export async function readEvidence(services: Services, stored: StoredEvidence): Promise<EvidenceTable> {
  return {
    columns: await readJson(services, stored.columns),
    comparisons: await readBlob(services, stored.comparisons),
    weights: new Float32Array((await readBlob(services, stored.weights)).buffer),
  };
}

function unpack({ buffer, length }: Uint8Array, bytesPerEntry: number): ScoredPairs {
  const scores = new Float64Array(buffer, 0, length / bytesPerEntry);
  return { scores, rows: new Uint32Array(buffer, scores.byteLength) };
}
