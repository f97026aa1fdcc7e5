// biome-ignore-all lint/style/noNonNullAssertion: every indexed id has a row, and every row in use has ids
/**
 * Matches records against a set that keeps changing, such as a collection's items.
 *
 * The model is learned from the whole set, as in a dedupe, and is learned again whenever a fifth of the set has
 * changed. In between, each change updates the index in place. The work is therefore in proportion to the changes.
 */

import { invalid } from "../../util/errors.ts";
import { parseJson } from "../../util/json/parse.ts";
import { type Json, stringifyJson } from "../../util/json/value.ts";
import { showValue } from "../../util/validate.ts";
import { toFourDecimals } from "../format-results.ts";
import { eachCell } from "../record-io/flatten.ts";
import type { ColumnPlan } from "../records/columns/plan.ts";
import { lowestScoreFor } from "../records/decide/score-links.ts";
import type { FieldOptions } from "../records/options.ts";
import type { Evidence, FieldReport } from "../records/result.ts";
import { type Learned, learnTable, tableOfRecord } from "./learned-table.ts";
import { LiveIndex, type ScoredRow } from "./live-index.ts";
import { UniqueIds } from "./unique-ids.ts";

const RELEARN_SHARE = 0.2;
/** A record with a column that the model has never seen counts as this many changes. */
const NEW_COLUMN_CHANGES = 100;
const MIN_COMPARED_ROWS = 30;
/** More would add little: a group is connected through its other members' duplicates. */
const MAX_DUPLICATES = 5;
/** A link is weak if it is this many times as likely to be wrong as the record's best link, and not nearly certain. */
const WEAK_LINK = { doubtRatio: 5, maxScore: 0.95 };
const BYTES_PER_RECORD = 200;
/** What an index is expected to take. A caller can then refuse a set that is too large before it is indexed. */
const INDEX_BYTES = { perRecord: 800, perCharacter: 4 };

export interface LiveMatch {
  id: string;
  score: number;
  evidence: Evidence[];
}

/** With the records, this restores a matcher without learning again. It is plain JSON. */
export interface LiveModel extends Learned {
  /** The number of changes after which the model is learned again. */
  changesLeft: number;
}

interface BuiltIndex {
  index: LiveIndex;
  plan: ColumnPlan;
  uniqueIds: UniqueIds;
  fields: FieldReport[];
  /** The columns in which some record has a value. */
  filledColumns: Set<string>;
}

export class LiveMatcher {
  readonly #fields: Record<string, FieldOptions>;
  /** Each record as JSON text. */
  readonly #texts = new Map<string, string>();
  #textLength = 0;
  /** The ids whose changes the index lacks. */
  readonly #pending = new Set<string>();
  #learned: LiveModel | undefined;
  #built: BuiltIndex | undefined;
  #rowOfId = new Map<string, number>();
  /** Nearly every row has one id, and a set for each would take much more memory. */
  #idsOfRow: (string | Set<string> | undefined)[] = [];
  #lastWork: Promise<unknown> = Promise.resolve();

  /** A setting in `fields` for a column that no record has yet takes effect once one has it. */
  constructor(fields: Record<string, FieldOptions> = {}) {
    this.#fields = fields;
  }

  static restore(
    fields: Record<string, FieldOptions>,
    texts: Iterable<[string, string]>,
    learned?: LiveModel,
  ): LiveMatcher {
    const matcher = new LiveMatcher(fields);
    for (const [id, text] of texts) matcher.#setText(id, text);
    matcher.#learned = learned && { ...learned };
    return matcher;
  }

  /** What `restore` takes. */
  get saved(): { texts: ReadonlyMap<string, string>; learned: LiveModel | undefined } {
    return { texts: this.#texts, learned: this.#learned };
  }

  get size(): number {
    return this.#texts.size;
  }

  /** Roughly the memory that it takes, or will take after the next lookup. */
  get bytes(): number {
    const expected = INDEX_BYTES.perRecord * this.size + INDEX_BYTES.perCharacter * this.#textLength;
    const built = this.#built ? this.#built.index.bytes + this.#built.uniqueIds.bytes : 0;
    return this.#textLength + BYTES_PER_RECORD * this.size + Math.max(expected, built);
  }

  /** Adds or replaces a record, and returns whether that changed anything. The work is left to the next lookup. */
  set(id: string, record: Json): boolean {
    const changed = this.#setText(id, stringifyJson(record));
    if (changed && this.#learned)
      this.#learned.changesLeft -= this.#hasNewColumn(record) ? NEW_COLUMN_CHANGES : 1;
    return changed;
  }

  delete(id: string): boolean {
    const changed = this.#setText(id, undefined);
    if (changed && this.#learned) this.#learned.changesLeft--;
    return changed;
  }

  /** Says which columns are compared, and as what. */
  describeFields(): Promise<FieldReport[]> {
    return this.#withCurrentIndex(async ({ fields }) => fields);
  }

  /** Returns the records that are likely the same thing as a given one, the best first. */
  match(record: Json, limit: number, threshold: number): Promise<LiveMatch[]> {
    return this.#withCurrentIndex(async (built) => {
      const { index, plan, uniqueIds } = built;
      if (this.size === 0) return [];
      return index.withTemporaryRow(tableOfRecord(record, plan), async (row) => {
        const byId = await this.#matchByUniqueId(built, row, record, threshold);
        if (index.isBlank(row)) {
          if (uniqueIds.valuesOf(record).size > 0) return byId.slice(0, limit);
          const columns = [...uniqueIds.columns, ...plan.fields.flatMap(({ columns }) => columns[0]!)];
          const names = columns.map((name) => showValue(name)).join(", ");
          throw invalid(`record has no value in any field that is compared: ${names}`, "record");
        }
        const found = await index.search(row, Math.max(MIN_COMPARED_ROWS, 2 * limit));
        const reached = found.filter(({ score }) => score >= lowestScoreFor(threshold));
        const best = this.#withIds(reached, limit, () => false).slice(0, limit);
        return bestFirst(byId, await this.#describe(index, row, best)).slice(0, limit);
      });
    });
  }

  /**
   * Returns a few duplicates of a record in the set, the best first. If this is done for every record, the pairs
   * connect each group of duplicates. `isExcluded` rules out the ids that are known to be different.
   */
  duplicatesOf(id: string, threshold: number, isExcluded = (_: string) => false): Promise<LiveMatch[]> {
    return this.#withCurrentIndex(async (built) => {
      const { index } = built;
      const row = this.#rowOfId.get(id);
      if (row === undefined) return [];
      const byId = (await this.#duplicatesByUniqueId(built, id, threshold)).filter(
        (other) => !isExcluded(other.id),
      );
      if (index.isBlank(row)) return byId;
      const found = await index.search(row, MIN_COMPARED_ROWS);
      const reached = found.filter(({ score }) => score >= lowestScoreFor(threshold));
      const candidates = this.#withIds(reached, MAX_DUPLICATES, (other) => other === id || isExcluded(other));
      if (candidates.length === 0) return byId;
      // A vague record can match two that are clearly different. As in a dedupe, it joins only one of them.
      const rivals = found.filter(
        (other) => !reached.includes(other) || candidates.some(({ row }) => row === other.row),
      );
      const group = await index.groupOf(
        row,
        rivals.map((other) => other.row),
        threshold,
      );
      const consistent = withoutWeakLinks(
        row,
        candidates.filter((other) => group.has(other.row)),
      );
      const chosen = consistent.slice(0, MAX_DUPLICATES);
      // Without a pair that leads to an older record, the closest members of a large group could form islands.
      const older = consistent.find((other) => other.row < row);
      if (older && !chosen.some((other) => other.row < row)) chosen.splice(-1, 1, older);
      return bestFirst(byId, await this.#describe(index, row, chosen));
    });
  }

  /** Compares two records of the set. Returns a match if they are duplicates, even if each has closer ones. */
  compare(id: string, otherId: string, threshold: number): Promise<LiveMatch | undefined> {
    return this.#withCurrentIndex(async (built) => {
      const { index } = built;
      const [row, otherRow] = [this.#rowOfId.get(id), this.#rowOfId.get(otherId)];
      if (row === undefined || otherRow === undefined) return undefined;
      const byId = (await this.#duplicatesByUniqueId(built, id, threshold)).find(
        (other) => other.id === otherId,
      );
      if (byId || index.isBlank(row)) return byId;
      const found = await index.search(row, MIN_COMPARED_ROWS, otherRow);
      const reached = found.filter(({ score }) => score >= lowestScoreFor(threshold));
      const match = withoutWeakLinks(row, reached).find((other) => other.row === otherRow);
      if (!match) return undefined;
      const rivals = found.map((other) => other.row);
      if (!(await index.groupOf(row, rivals, threshold)).has(otherRow)) return undefined;
      return (await this.#describe(index, row, [{ ...match, id: otherId }]))[0];
    });
  }

  async #duplicatesByUniqueId(built: BuiltIndex, id: string, threshold: number): Promise<LiveMatch[]> {
    if (built.uniqueIds.columns.length === 0) return [];
    return this.#matchByUniqueId(built, this.#rowOfId.get(id)!, this.#recordOf(id) ?? null, threshold, id);
  }

  async #matchByUniqueId(
    { index, uniqueIds }: BuiltIndex,
    row: number,
    record: Json,
    threshold: number,
    ownId?: string,
  ): Promise<LiveMatch[]> {
    const matches: LiveMatch[] = [];
    const recordOf = (id: string) => (id === ownId ? undefined : this.#recordOf(id));
    for (const [id, columns] of uniqueIds.sharedWith(record, recordOf)) {
      const [other] = await index.search(row, 0, this.#rowOfId.get(id));
      if (!other) continue;
      const [compared = []] = await index.explain([[row, other.row]]);
      const { score, evidence } = uniqueIds.weigh(other.score, compared, columns);
      if (score >= lowestScoreFor(threshold)) matches.push({ id, score: toFourDecimals(score), evidence });
    }
    return bestFirst(matches);
  }

  #recordOf(id: string): Json | undefined {
    const text = this.#texts.get(id);
    return text === undefined ? undefined : parseJson(text);
  }

  #setText(id: string, text: string | undefined): boolean {
    const before = this.#texts.get(id);
    if (text === before) return false;
    if (text === undefined) this.#texts.delete(id);
    else this.#texts.set(id, text);
    this.#textLength += (text?.length ?? 0) - (before?.length ?? 0);
    this.#pending.add(id);
    return true;
  }

  #hasNewColumn(record: Json): boolean {
    let isNew = false;
    if (this.#built)
      eachCell(
        record,
        (column, cell) => (isNew ||= Boolean(cell) && !this.#built!.filledColumns.has(column)),
      );
    return isNew;
  }

  /** Lookups run one at a time, because they share the kernel's memory. */
  #withCurrentIndex<Result>(use: (built: BuiltIndex) => Promise<Result>): Promise<Result> {
    const result = this.#lastWork.then(async () => use(await this.#update()));
    this.#lastWork = result.catch(() => {});
    return result;
  }

  async #update() {
    if (this.#learned && this.#learned.changesLeft <= 0) this.#learned = undefined;
    try {
      while (this.#built?.index.hasSpace && this.#learned) {
        const [id] = this.#pending;
        if (id === undefined) return this.#built;
        await this.#applyChange(id, this.#built);
      }
      this.#built = undefined;
      this.#built = await this.#build();
      return this.#built;
    } catch (error) {
      this.#built = undefined;
      throw error;
    }
  }

  async #applyChange(id: string, { index, plan, uniqueIds }: BuiltIndex): Promise<void> {
    this.#pending.delete(id);
    const record = this.#recordOf(id);
    const row = this.#rowOfId.get(id);
    if (row !== undefined) {
      const ids = this.#idsOfRow[row];
      if (ids instanceof Set) ids.delete(id);
      else this.#idsOfRow[row] = undefined;
      this.#rowOfId.delete(id);
      await index.remove(row);
    }
    if (record === undefined) return;
    this.#place(id, await index.add(tableOfRecord(record, plan)));
    uniqueIds.add(id, record);
  }

  async #build() {
    // A lower id counts as older. The result then does not depend on the order in which the records were loaded.
    const ids = [...this.#texts.keys()].sort();
    const texts = ids.map((id) => this.#texts.get(id)!);
    this.#pending.clear();
    const { table, model, ...built } = await learnTable(texts, this.#fields, this.#learned);
    if (model !== this.#learned?.model)
      this.#learned = { model, fields: built.fields, changesLeft: Math.max(1, RELEARN_SHARE * ids.length) };
    const { index, rows } = await LiveIndex.build(table, built.plan, model);
    this.#rowOfId = new Map();
    this.#idsOfRow = [];
    for (const [at, id] of ids.entries()) this.#place(id, rows[at]!);
    return { ...built, index, uniqueIds: await UniqueIds.build(table, ids, built.fields, this.#fields) };
  }

  #place(id: string, row: number): void {
    const ids = this.#idsOfRow[row];
    if (ids instanceof Set) ids.add(id);
    else this.#idsOfRow[row] = ids === undefined ? id : new Set([ids, id]);
    this.#rowOfId.set(id, row);
  }

  /** Lists the oldest ids of each row. */
  #withIds(rows: ScoredRow[], maxPerRow: number, isExcluded: (id: string) => boolean) {
    return rows.flatMap(({ row, score }) => {
      const ids = this.#idsOfRow[row]!;
      const matches: (ScoredRow & { id: string })[] = [];
      for (const id of typeof ids === "string" ? [ids] : ids)
        if (!isExcluded(id) && matches.push({ id, row, score }) === maxPerRow) break;
      return matches;
    });
  }

  async #describe(
    index: LiveIndex,
    row: number,
    matches: (ScoredRow & { id: string })[],
  ): Promise<LiveMatch[]> {
    const evidence = await index.explain(matches.map((match) => [row, match.row]));
    return matches.map(({ id, score }, at) => ({
      id,
      score: toFourDecimals(score),
      evidence: evidence[at]!,
    }));
  }
}

/** Joins lists of matches. For an id that is in several, the first list counts. */
function bestFirst(...lists: LiveMatch[][]): LiveMatch[] {
  const byId = new Map<string, LiveMatch>();
  for (const match of lists.flat()) if (!byId.has(match.id)) byId.set(match.id, match);
  return [...byId.values()].sort((a, b) => b.score - a.score);
}

/** A record with many links is connected without its weak ones, and one wrong link would join two large groups. */
function withoutWeakLinks<Link extends ScoredRow>(row: number, links: Link[]): Link[] {
  if (links.length <= MAX_DUPLICATES) return links;
  const best = links.find((link) => link.row !== row)?.score ?? 1;
  const lowest = Math.min(WEAK_LINK.maxScore, 1 - WEAK_LINK.doubtRatio * (1 - best));
  return links.filter((link) => link.row === row || link.score >= lowest);
}
