import { getSystemErrorMap } from "node:util";
import { invalid } from "../../shared/util/errors.ts";

/** For `catch`: tells the system's reason in plain words, after what was being done. */
export function fileFault(doing: string): (error: NodeJS.ErrnoException) => never {
  return (error) => {
    const reason = getSystemErrorMap().get(error.errno ?? 0)?.[1];
    throw reason ? invalid(`${doing}: ${error.code === "EISDIR" ? "it is a folder" : reason}`) : error;
  };
}
