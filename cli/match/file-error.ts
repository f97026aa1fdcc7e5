import { getSystemErrorMap } from "node:util";
import { invalid } from "../../shared/util/errors.ts";

/**
 * Returns a `catch` handler that turns a system error into a readable one, such as "cannot read a.csv: no
 * such file or directory".
 */
export function rethrowFileError(failedAction: string): (error: NodeJS.ErrnoException) => never {
  return (error) => {
    const reason = getSystemErrorMap().get(error.errno ?? 0)?.[1];
    throw reason
      ? invalid(
          `${failedAction}: ${error.code === "EISDIR" ? "it is a folder. Give the name of a file" : reason}`,
        )
      : error;
  };
}
