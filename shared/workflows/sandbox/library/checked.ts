import * as z from "zod";
import { validate } from "../../../util/validate.ts";

/** Checks a function's arguments, which `shape` names in their order. An error names the function and the argument. */
export function checked<Shape extends z.ZodRawShape>(
  name: string,
  shape: Shape,
  run: (args: z.output<z.ZodObject<Shape>>) => unknown,
) {
  const schema = z.object(shape);
  return {
    [name](...args: unknown[]) {
      try {
        // JSON has turned a missing argument into null.
        const named = Object.keys(shape).map((key, index) => [key, args[index] ?? undefined]);
        return run(validate(schema, Object.fromEntries(named)));
      } catch (error) {
        throw new Error(`pf.${name}: ${(error as Error).message}`);
      }
    },
  };
}
