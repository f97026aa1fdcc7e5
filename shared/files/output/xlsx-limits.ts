/** Excel's limits. They are apart from the writer, so that a command can check them without loading it. */

/** The header takes one more row. */
export const MAX_DATA_ROWS = 1_048_575;
export const MAX_SHEET_COLUMNS = 16_384;
export const MAX_CELL_CHARACTERS = 32_767;

export const TOO_MANY_ROWS = "an xlsx sheet holds at most 1,048,576 rows, and the result has more";
