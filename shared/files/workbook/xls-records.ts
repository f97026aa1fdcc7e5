/**
 * Checks the records of an xls workbook before the library parses them. The library stops without a word where a file
 * is cut off, prints to the console for a record that it does not know, and can loop for minutes over a damaged record
 * that Shoal has no use for, such as the range of a hyperlink. The numbers of the records are those of [MS-XLS], with
 * their forms in older versions.
 */

const BEGIN = [0x0009, 0x0209, 0x0409, 0x0809];
const END = 0x000a;
const PASSWORD = 0x002f;
const SHEET = 0x0085;
/** An index of rows, which the library skips. */
const SKIPPED = 0x00d7;

const needed = new Set([
  ...BEGIN,
  END,
  SHEET,
  // The date system, the code page, the shared strings, and the continuation of a long record.
  ...[0x0022, 0x0042, 0x00fc, 0x003c],
  // Number formats, and the styles that refer to them.
  ...[0x001e, 0x041e, 0x0043, 0x0243, 0x0443, 0x00e0, 0x0044],
  // A sheet's dimensions, and its merged ranges.
  ...[0x0000, 0x0200, 0x00e5],
  // Numbers, text, booleans and errors, and formulas with their results.
  ...[0x0002, 0x0003, 0x0203, 0x027e, 0x00bd, 0x0004, 0x0204, 0x00d6, 0x00fd, 0x0005, 0x0205],
  ...[0x0006, 0x0206, 0x0406, 0x0007, 0x0207],
]);

/** Returns a copy in which the library skips every record that is not needed, or undefined if it is encrypted. */
export function withOnlyNeededRecords(stream: Uint8Array): Buffer | undefined {
  const records = Buffer.from(stream);
  const unseenSheets = new Set<number>();
  // The workbook and each sheet are a section from BEGIN to END. A chart is a section inside its sheet.
  let depth = 0;
  for (let at = 0; at + 4 <= records.length; at += 4 + records.readUInt16LE(at + 2)) {
    const type = records.readUInt16LE(at);
    if (type === PASSWORD) return undefined;
    if (BEGIN.includes(type)) depth++;
    else if (depth === 0) break;
    else if (type === END) depth--;
    else if (type === SHEET) unseenSheets.add(records.readUInt32LE(at + 4));
    // Zeros in place of lost data look like empty records of type 0.
    else if (records.readUInt32LE(at) === 0) throw new Error("a record is empty");
    else if (!needed.has(type)) records.writeUInt16LE(SKIPPED, at);
    unseenSheets.delete(at);
  }
  if (depth > 0 || unseenSheets.size > 0) throw new Error("a sheet is missing or incomplete");
  return records;
}
