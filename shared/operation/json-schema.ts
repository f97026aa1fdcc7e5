import * as z from "zod";

/**
 * Converts a zod schema to JSON Schema. A field can set an `override` function in its metadata, to add what zod
 * cannot infer. The OpenAPI document uses the same function.
 */
export function jsonSchemaOf(schema: z.ZodType, io: "input" | "output"): object {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, {
    io,
    unrepresentable: "any",
    override(context) {
      const fieldOverride = z.globalRegistry.get(context.zodSchema)?.override;
      if (typeof fieldOverride === "function") fieldOverride({ jsonSchema: context.jsonSchema } as never);
      delete context.jsonSchema.override;
      restoreDefault(context);
    },
  });
  return rest;
}

/** Zod omits the default value of a preprocessed field, and all of Shoal's number fields are preprocessed. */
export function restoreDefault({
  zodSchema,
  jsonSchema,
}: {
  zodSchema: unknown;
  jsonSchema: { default?: unknown };
}): void {
  if (zodSchema instanceof z.ZodDefault) jsonSchema.default = zodSchema.def.defaultValue;
}
