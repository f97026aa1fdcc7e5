import { decodeBody, formFields, isMultipart, multipartFields } from "../../http/request.ts";
import { invalid } from "../../util/errors.ts";
import { type ReceivedFile, withSafeNames } from "./received-files.ts";

/** Each file is an entry in the run's row. */
const MAX_FILES = 100;

export interface FormBody {
  texts: [field: string, text: string][];
  files: (ReceivedFile & { field: string })[];
}

/** Reads a URL-encoded or multipart body. No file gets one of the `reservedNames`. */
export async function readFormBody(
  body: Buffer,
  contentType: string,
  reservedNames?: string[],
): Promise<FormBody> {
  if (!isMultipart(contentType))
    return { texts: [...(await formFields(decodeBody(body), contentType))], files: [] };
  const { texts, files }: FormBody = { texts: [], files: [] };
  for (const [field, value] of await multipartFields(body, contentType)) {
    if (typeof value === "string") texts.push([field, value]);
    // A browser sends an empty file with no name for a field in which nothing was chosen.
    else if (value.name !== "" || value.size > 0)
      files.push({ field, name: value.name, contentType: value.type, content: await value.bytes() });
  }
  if (files.length > MAX_FILES) throw invalid(`A request may contain at most ${MAX_FILES} files`);
  return { texts, files: withSafeNames(files, reservedNames) };
}
