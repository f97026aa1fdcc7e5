/** What a reviewer can do with a finding. Repeating any of these requests changes nothing. */

import * as z from "zod";
import type { Caller } from "../auth/caller.ts";
import { presentItem } from "../datastore/item-row.ts";
import { itemSchema, triggerChangesField } from "../datastore/item-schemas.ts";
import type { Context } from "../operation/context.ts";
import { defineOperation } from "../operation/operation.ts";
import { jsonValue, wholeNumber } from "../util/fields.ts";
import { presentFinding, readItems } from "./finding-row.ts";
import { changeFinding, conflict, decided, finishMerge } from "./merge/finish.ts";
import { mergeItems } from "./merge/start.ts";
import { undoMerge } from "./merge/undo.ts";
import { findFinding, findingIdFields, findingSchema } from "./read-findings.ts";

/** A merge or an undo that is under way, or that a crash left unfinished, is finished before the next decision. */
async function findSettled(context: Context, input: Parameters<typeof findFinding>[1], caller: Caller) {
  const { collection, finding } = await findFinding(context, input, caller);
  return { collection, finding: await finishMerge(context, collection, finding) };
}

export const mergeDuplicate = defineOperation({
  name: "mergeDuplicate",
  summary:
    "Merge the two items of a finding: fill the kept item's blanks from the other, and delete the other",
  role: "write",
  input: z.strictObject({
    ...findingIdFields,
    keep: z.string().optional().describe("The itemId of the item that stays. The default is the older"),
    content: jsonValue
      .optional()
      .describe("The kept item's whole new content, in place of filling its blanks"),
    expectedVersion: wholeNumber(1)
      .optional()
      .describe("Return 409 if either item's content has changed since this version of the finding"),
    triggerChanges: triggerChangesField,
  }),
  output: z.object({
    ...findingSchema.shape,
    item: itemSchema.nullable().describe("The kept item, or null if it has since been deleted"),
  }),
  async run(context, input, caller) {
    const { collection, finding } = await findSettled(context, input, caller);
    const merged = presentFinding(await mergeItems(context, collection, finding, input));
    const keptId = merged.keptItemId as string;
    const item = (await readItems(context.table, collection.sk, [keptId]))(keptId);
    return { ...merged, item: item ? presentItem(item) : null };
  },
});

export const dismissDuplicate = defineOperation({
  name: "dismissDuplicate",
  summary: "Record that the two items of a finding are different. The pair is never raised again",
  role: "write",
  input: z.strictObject(findingIdFields),
  output: findingSchema,
  async run(context, input, caller) {
    const { finding } = await findSettled(context, input, caller);
    const dismissed = await changeFinding(context, finding, (current) => {
      if (current.merge) throw conflict("The items have been merged. Undo the merge first");
      return current.status === "dismissed" ? current : decided(context, current, "dismissed");
    });
    return presentFinding(dismissed);
  },
});

export const undoDuplicate = defineOperation({
  name: "undoDuplicate",
  summary: "Reopen a finding that was dismissed or merged, and bring back what the merge replaced",
  role: "write",
  input: z.strictObject({ ...findingIdFields, triggerChanges: triggerChangesField }),
  output: findingSchema,
  async run(context, input, caller) {
    const { collection, finding } = await findSettled(context, input, caller);
    if (finding.status === "merged")
      return presentFinding(await undoMerge(context, collection, finding, input.triggerChanges));
    const reopened = await changeFinding(context, finding, (current) => {
      if (current.merge) throw conflict("Another request has just merged the items");
      return current.status === "dismissed" ? decided(context, current, "open") : current;
    });
    return presentFinding(reopened);
  },
});
