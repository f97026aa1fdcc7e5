import { availableParallelism } from "node:os";
import { limits } from "../util/limits.ts";
import { buildIndex } from "./indexing/build-index.ts";
import { linkCopies, openIndex } from "./indexing/open-index.ts";
import type { Join } from "./join.ts";
import type { Row, RunOptions } from "./options.ts";
import { createPace, type Pace } from "./pace.ts";
import { type Crew, inlineCrew, workerCrew } from "./runtime/crew.ts";
import { entriesOf, type Shown, shown } from "./show.ts";
import { collect, type Finding, type Task } from "./task.ts";

const entriesInSlice = 16_384;
const mostInlineCharacters = 100_000;

type RowLists = Record<string, readonly Row[]>;

/** Does a task in this process. */
export async function find(task: Task, lists: RowLists, run: RunOptions = {}): Promise<Finding> {
  const { options } = task;
  const pace = createPace(run.signal);
  await pace();
  const crew = await hireCrew(lists, run, pace);
  try {
    const index = await buildIndex(crew, lists, options, pace);
    const { sides, joinUnits, scoreAgainst } = openIndex(crew, index);
    let told = 0.2;
    run.onProgress?.(told);
    const join: Join = {
      copies: await linkCopies(crew.arena.words(index.firstCopy, index.rowCount).slice(), pace),
      sides,
      scoreAgainst,
      run(onPairs) {
        // Early units are lighter, and some progress is always kept back for another run.
        const before = told;
        const onProgress = (done: number) => {
          told = before + (1 - before) * 0.85 * done ** 2;
          run.onProgress?.(told);
        };
        return joinUnits(index.units, { onPairs, onProgress });
      },
    };
    const result = await collect(
      task,
      Object.values(lists)[0]?.length ?? 0,
      join,
      run.maxPairs ?? limits.matchPairs,
      pace,
    );
    run.onProgress?.(1);
    return result;
  } finally {
    await crew.close();
  }
}

/** A task's `response_data`. */
export async function respond(task: Task, lists: RowLists, run: RunOptions): Promise<unknown[]> {
  const finding = await find(task, lists, run);
  const pace = createPace(run.signal);
  const entries: unknown[] = [];
  for (const entry of entriesOf(task, finding, ...(Object.values(lists).map(shown) as [Shown, Shown?]))) {
    if (entries.push(entry) % entriesInSlice === 0) await pace();
  }
  return entries;
}

function hireCrew(lists: RowLists, { threads, signal }: RunOptions, pace: Pace): Promise<Crew> {
  let characters = 0;
  for (const rows of Object.values(lists)) {
    for (const row of rows) {
      characters += 1 + String(row).length;
      if (characters > mostInlineCharacters) return workerCrew(threads ?? availableParallelism(), signal);
    }
  }
  return inlineCrew(pace);
}
