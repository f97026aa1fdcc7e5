import * as z from "zod";
import { findFreshCollection } from "../datastore/collection-row.ts";
import { changeCollection } from "../datastore/collections.ts";
import { collectionIdField } from "../datastore/item-schemas.ts";
import { readSigningSecret, rotateSecret } from "../datastore/signing-secrets.ts";
import { defineOperation } from "../operation/operation.ts";

export const getSigningSecret = defineOperation({
  name: "getSigningSecret",
  summary: "Read the secret that signs a collection's webhooks",
  role: "write",
  input: z.strictObject({ collectionId: collectionIdField }),
  output: z.object({ secret: z.string() }),
  async run(context, { collectionId }) {
    const collection = await findFreshCollection(context, collectionId);
    return { secret: await readSigningSecret(context.encryption, collection) };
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
    const collection = await changeCollection(context, collectionId, (current) =>
      rotateSecret(context.encryption, current, context.clock()),
    );
    return { secret: await readSigningSecret(context.encryption, collection) };
  },
});
