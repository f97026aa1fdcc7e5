/** Turns the files that come with an email, a form or a request into files of the run. */

import { LOG_FILE } from "../runs/files.ts";

export interface ReceivedFile {
  name: string;
  contentType: string;
  content: Uint8Array;
}

/** What a run's input says about a file. */
export const describeFile = ({ name, contentType, content }: ReceivedFile) => ({
  filename: name,
  contentType,
  bytes: content.length,
});

/**
 * The sender chooses the file names. They are changed if they would clash with each other, with the run's own
 * files, or with `reserved`.
 */
export function withSafeNames<File extends ReceivedFile>(files: File[], reserved: string[] = []): File[] {
  const taken = new Set([LOG_FILE, ...reserved]);
  return files.map((file, index) => {
    const plain = [...file.name.replace(/^.*[/\\]/s, "").replace(/\p{Cc}/gu, "")]
      .slice(-60)
      .join("")
      .toWellFormed()
      .trim();
    let name = plain.replace(/_output\.json$/, "-output.json") || `attachment-${index + 1}`;
    while (taken.has(name)) name = `${index + 1}-${name}`;
    taken.add(name);
    return { ...file, name };
  });
}
