import * as z from "zod";

export const recordModelSchema = z.looseObject({ format: z.literal(1) });
export type RecordModel = z.output<typeof recordModelSchema>;
