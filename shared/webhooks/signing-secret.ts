import * as z from "zod";
import { findFreshCollection } from "../datastore/collection-row.ts";
import { changeCollection } from "../datastore/collections.ts";
import { collectionIdField } from "../datastore/item-schemas.ts";
import { rotateSecret } from "../net/signing.ts";
import { defineOperation } from "../operation/operation.ts";

export const getSigningSecret = defineOperation({
  name: "getSigningSecret",
  summary: "Read the secret that signs a collection's webhooks",
  role: "write",
  input: z.strictObject({ collectionId: collectionIdField }),
  output: z.object({ secret: z.string() }),
  async run(context, { collectionId }) {
    return { secret: (await findFreshCollection(context, collectionId)).signingSecret };
  },
});

export const rotateSigningSecret = defineOperation({
  name: "rotateSigningSecret",
  summary:
    "Replace the signing secret. For one day, webhooks are signed with both the old and the new secret",
  role: "write",
  input: getSigningSecret.input,
  output: getSigningSecret.output,
  async run(context, { collectionId }) {
    const { signingSecret } = await changeCollection(context, collectionId, (current) =>
      rotateSecret(current, context.clock()),
    );
    return { secret: signingSecret };
  },
});
