/**
 * The process that the Python package starts for each call. `python/src/shoal/_engine.py` is the other end.
 *
 * Both directions are JSON Lines. Standard input has a `Request`, and then one line for each column of each frame.
 * Standard output has events: `progress` and `note`, and at last `result` or `error`.
 */

import { ShoalError } from "../../shared/util/errors.ts";
import { createFrameReader } from "./frames.ts";
import { inPythonTerms } from "./keywords.ts";
import { matchFrames, type Request } from "./match-frames.ts";

const NEWLINE = 10;

const send = (event: object) => void process.stdout.write(`${JSON.stringify(event)}\n`);

async function* inputLines(): AsyncGenerator<Buffer, undefined> {
  let pieces: Buffer[] = [];
  for await (let piece of process.stdin as AsyncIterable<Buffer>) {
    for (let end = piece.indexOf(NEWLINE); end !== -1; end = piece.indexOf(NEWLINE)) {
      yield Buffer.concat([...pieces, piece.subarray(0, end)]);
      pieces = [];
      piece = piece.subarray(end + 1);
    }
    pieces.push(piece);
  }
}

const lines = inputLines();

/** Python closes standard input to stop the work, and so does its death. A remote job is then cancelled, as on Ctrl-C. */
async function nextLine(): Promise<Buffer> {
  const { value } = await lines.next();
  if (value) return value;
  if (!process.emit("SIGINT")) process.exit(130);
  return new Promise(() => {});
}

// If Python has died, the job must still be cancelled.
process.stdout.on("error", () => {});

try {
  const request: Request = JSON.parse(String(await nextLine()));
  const note = (text: string) => send({ event: "note", text: inPythonTerms(text) });
  const readers = [];
  for (const frame of request.frames) {
    const columns: Buffer[] = [];
    while (columns.length < frame.columns.length) columns.push(await nextLine());
    readers.push(createFrameReader(frame, columns, note));
  }
  void nextLine();
  const show = (text: string, done?: number) => send({ event: "progress", text, done });
  send({ event: "result", ...(await matchFrames(request, readers, { show, say: note })) });
} catch (error) {
  if (!(error instanceof ShoalError)) throw error;
  send({ event: "error", code: error.code, message: inPythonTerms(error.message) });
}
