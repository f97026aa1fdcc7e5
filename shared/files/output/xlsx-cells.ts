/**
 * Writes one cell of a sheet. Text is always written as text, so it is never run as a formula or turned into a number.
 * A number or a date is written as one only if Excel can hold it exactly, and otherwise as text.
 */

import { isNumeric, type SavedCell, TypedCell, textOfCell } from "../../util/saved-cell.ts";
import { DAY } from "../../util/time.ts";
import { NANOSECONDS, parseClock, parseTimestamp } from "../iso-times.ts";
import { LOCAL_DATE_FORMATS, serialOfMilliseconds } from "../workbook/serial-dates.ts";

const EXCEL_DIGITS = 15;
const FIRST_CUSTOM_FORMAT = 164;
const HEADER_STYLE = 1;
const EXCEL_ERROR = /^#(NULL!|DIV\/0!|VALUE!|REF!|NAME\?|NUM!|N\/A)$/;
const ENTITIES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "\r": "&#13;",
};
/** What XML cannot hold, and an underscore that would be read as the start of an escape. */
const NEEDS_ESCAPE = /[&<>"\ufffe\uffff\p{Cs}]|[^\t\n -\u{10ffff}]|_(?=x[\dA-Fa-f]{4})/gu;

/** Numbers the formats that cells use. The first two styles are the default and the header's. */
export class Styles {
  readonly #formats = new Map<string, number>();

  numberOf(format: string | undefined): number {
    if (format === undefined) return 0;
    if (!this.#formats.has(format)) this.#formats.set(format, 2 + this.#formats.size);
    return this.#formats.get(format) as number;
  }

  xml(): string {
    const builtIn = new Map([...LOCAL_DATE_FORMATS, [49, "@"] as const].map(([id, code]) => [code, id]));
    const formats = [...this.#formats.keys()].map((code, index) => ({
      code,
      id: builtIn.get(code) ?? FIRST_CUSTOM_FORMAT + index,
    }));
    const custom = formats.filter(({ id }) => id >= FIRST_CUSTOM_FORMAT);
    const list = (name: string, elements: string[]) =>
      elements.length > 0 ? `<${name} count="${elements.length}">${elements.join("")}</${name}>` : "";
    const style = (format: number, font = 0) =>
      `<xf numFmtId="${format}" fontId="${font}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>`;
    return [
      list(
        "numFmts",
        custom.map(
          ({ id, code }) =>
            `<numFmt numFmtId="${id}" formatCode="${code.replace(/[&<>"]/g, escapeCharacter)}"/>`,
        ),
      ),
      list(
        "fonts",
        ["", "<b/>"].map((bold) => `<font>${bold}<sz val="11"/><name val="Calibri"/></font>`),
      ),
      list(
        "fills",
        ["none", "gray125"].map((pattern) => `<fill><patternFill patternType="${pattern}"/></fill>`),
      ),
      list("borders", ["<border><left/><right/><top/><bottom/><diagonal/></border>"]),
      list("cellStyleXfs", ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
      list("cellXfs", [style(0), style(49, 1), ...formats.map(({ id }) => style(id))]),
      list("cellStyles", ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
    ].join("");
  }
}

export function cellXml(address: string, cell: SavedCell, styles: Styles, isHeader: boolean): string {
  if (typeof cell === "number") return `<c r="${address}"><v>${cell}</v></c>`;
  const text = textOfCell(cell);
  if (text === "") return "";
  const kind = cell instanceof TypedCell ? cell.type.kind : typeof cell;
  if (kind === "boolean") return `<c r="${address}" t="b"><v>${Number(text === "true")}</v></c>`;
  if (kind === "error" && EXCEL_ERROR.test(text)) return `<c r="${address}" t="e"><v>${text}</v></c>`;
  const number = cell instanceof TypedCell ? numberOf(cell) : undefined;
  if (number) return `<c r="${address}" s="${styles.numberOf(number.format)}"><v>${number.value}</v></c>`;

  // With the text format, 007 stays text even after someone edits the cell. Old versions of Excel show #### for long
  // text in that format.
  const style = isHeader ? HEADER_STYLE : styles.numberOf(text.length > 255 ? undefined : "@");
  const space = /^\s|\s$|\n/.test(text) ? ' xml:space="preserve"' : "";
  return `<c r="${address}" s="${style}" t="inlineStr"><is><t${space}>${text.replace(NEEDS_ESCAPE, escapeCharacter)}</t></is></c>`;
}

function escapeCharacter(character: string): string {
  return ENTITIES[character] ?? `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`;
}

function numberOf({
  type: { kind, format },
  value,
}: TypedCell): { value: number; format?: string } | undefined {
  if (value === null) return undefined;
  if (isNumeric(kind)) {
    if (!isExactInExcel(value, kind)) return undefined;
    // Without a format, Excel shows 1.10 as 1.1, and a long whole number as 1.23457E+11.
    const decimals = /\.(\d*0)$/.exec(value)?.[1]?.length;
    const ownFormat = decimals ? `0.${"0".repeat(decimals)}` : /^-?\d{12,}$/.test(value) ? "0" : undefined;
    return { value: Number(value), format: format ?? ownFormat };
  }
  const isDate = kind === "date" || kind.startsWith("timestamp");
  if (!isDate && kind !== "duration" && !kind.startsWith("time")) return undefined;
  const nanoseconds = isDate ? parseTimestamp(value) : parseClock(value);
  if (nanoseconds % NANOSECONDS.ms !== 0n) return undefined;
  const milliseconds = Number(nanoseconds / NANOSECONDS.ms);
  const serial = isDate ? serialOfMilliseconds(milliseconds) : milliseconds / DAY;
  const clock = `hh:mm:ss${milliseconds % 1000 === 0 ? "" : ".000"}${value.endsWith("Z") ? '"Z"' : ""}`;
  const ownFormat = kind === "date" ? "yyyy-mm-dd" : isDate ? `yyyy-mm-dd ${clock}` : clock;
  // Excel shows #### for a negative time.
  return serial === undefined || serial < 0 ? undefined : { value: serial, format: format ?? ownFormat };
}

/** Excel stores a double, but shows only 15 digits and drops the others when the cell is edited. */
function isExactInExcel(value: string, kind: string): boolean {
  const number = Number(value);
  if (!Number.isFinite(number)) return false;
  const isDouble = !kind.startsWith("decimal") && !Number.isInteger(number) && String(number) === value;
  return isDouble || value.replace(/e.*|\D/gi, "").replace(/^0+/, "").length <= EXCEL_DIGITS;
}
