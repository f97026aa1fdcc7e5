import { deserializeTCompactProtocol } from "hyparquet/src/thrift.js";

/**
 * Checks the page headers of a column chunk. The library trusts them: it loops forever if a length is missing, and takes
 * as much memory as a count says. The fields are numbered as in `PageHeader` of parquet.thrift.
 */
export function checkPageHeaders(view: DataView, valueCount: number): void {
  const isUpTo = (count: unknown, max: number) => typeof count === "number" && count >= 0 && count <= max;
  const reader = { view, offset: 0 };
  for (let values = 0; values < valueCount; ) {
    const header = deserializeTCompactProtocol(reader);
    const {
      field_2: size,
      field_3: storedSize,
      field_5: dataV1,
      field_7: dictionary,
      field_8: dataV2,
    } = header;
    const count = (dataV1 ?? dataV2)?.field_1;
    const isValid =
      isUpTo(size, 2 ** 31) &&
      isUpTo(storedSize, view.byteLength - reader.offset) &&
      (dictionary ? isUpTo(dictionary.field_1, 8 * size) : isUpTo(count, valueCount - values)) &&
      (!dataV2 ||
        (isUpTo(dataV2.field_2, count) && isUpTo(dataV2.field_5, size) && isUpTo(dataV2.field_6, size)));
    if (!isValid) throw new Error("a page's header is invalid");
    reader.offset += storedSize;
    values += count ?? 0;
  }
}
