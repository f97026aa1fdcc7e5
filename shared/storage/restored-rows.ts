/**
 * A restore adds this attribute to each row that it copies, so that the fan-out can tell the copy from a create.
 * `Table` hides the attribute, so it is gone once the row has been written again.
 */
export const RESTORED = "restoredCopy";

/** An update of single attributes keeps the mark, but it is not the write that added the mark. */
export const isWrittenByRestore = ({ before, after }: { before?: object; after?: object }) =>
  after !== undefined && RESTORED in after && !(before && RESTORED in before);
