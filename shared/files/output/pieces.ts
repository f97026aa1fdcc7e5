const PIECE_CHARACTERS = 2 ** 16;

/**
 * Joins lines into larger pieces, because passing one line through a stream takes longer than making the
 * line.
 */
export function* joinIntoPieces(lines: Iterable<string>): Iterable<string> {
  let piece = "";
  for (const line of lines) {
    piece += line;
    if (piece.length < PIECE_CHARACTERS) continue;
    yield piece;
    piece = "";
  }
  if (piece) yield piece;
}
