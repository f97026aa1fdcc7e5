/** Writes the table that ../../kernel/records/lexicon.ts reads. */

import type { WorkerPool } from "../../runtime/worker-pool.ts";
import { givenNames, nicknameGroups } from "../words/given-names.ts";
import {
  abbreviations,
  errorValues,
  mensTitles,
  minorWords,
  placeholders,
  titles,
  variantWords,
  womensTitles,
} from "../words/vocabulary.ts";

const SIZE = 4096;
const ENTRY_BYTES = 24;
const NICKNAMES_AT = 4;
const FLAGS_AT = 6;
const ABBREVIATION_AT = 7;
/** The group of the given names that have no nicknames. The real groups follow it. */
const NO_NICKNAMES = 1;

/** FNV-1a, as in the kernel. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash >>> 0;
}

export function writeLexicon({ arena, layout }: WorkerPool): void {
  layout.lexiconSize = SIZE;
  layout.lexicon = arena.allocate(SIZE * ENTRY_BYTES);
  const table = Buffer.from(arena.memory.buffer, layout.lexicon, SIZE * ENTRY_BYTES);
  const entryOf = (word: string) => {
    const hash = hashText(word);
    let slot = hash % SIZE;
    while (![0, hash].includes(table.readUInt32LE(slot * ENTRY_BYTES))) slot = (slot + 1) % SIZE;
    table.writeUInt32LE(hash, slot * ENTRY_BYTES);
    return slot * ENTRY_BYTES;
  };

  for (const name of givenNames) table[entryOf(name) + NICKNAMES_AT] = NO_NICKNAMES;
  for (const [group, names] of nicknameGroups.entries()) {
    for (const at of names.map((name) => entryOf(name) + NICKNAMES_AT))
      table[table[at] === NO_NICKNAMES ? at : at + 1] = NO_NICKNAMES + 1 + group;
  }
  const abbreviatedMinor = [...abbreviations]
    .filter(([, short]) => minorWords.has(short))
    .map(([word]) => word);
  for (const [bit, words] of [
    [...placeholders, ...errorValues],
    titles,
    [...minorWords, ...abbreviatedMinor],
    variantWords,
    mensTitles,
    womensTitles,
  ].entries()) {
    for (const at of [...words].map((word) => entryOf(word) + FLAGS_AT))
      table[at] = (table[at] ?? 0) | (1 << bit);
  }
  for (const [word, short] of abbreviations) {
    const at = entryOf(word) + ABBREVIATION_AT;
    table[at] = short.length;
    table.write(short, at + 1, "utf16le");
  }
}
