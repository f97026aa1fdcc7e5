import * as z from "zod";
import { numberAsText, requiredText, wholeNumber } from "../util/fields.ts";
import { fileFormats } from "./table.ts";

export const shortText = z.preprocess(numberAsText, requiredText(1000));

/** The fields with which a request says how to read a file. Each is detected if it is left out. */
export const fileOptionFields = {
  format: z.enum(fileFormats).optional(),
  encoding: shortText.optional(),
  separator: shortText.optional(),
  sheet: shortText.optional(),
  headerRow: wholeNumber(0, 1000).optional(),
};
