import { InvalidArgumentError } from "commander";

/**
 * Returns a parser that rejects a missing value with this message. An unset shell variable leaves an empty value, or
 * makes the next flag the value.
 */
export const requireValue = (message: string) => (text: string) => {
  if (text === "" || text.startsWith("--")) throw new InvalidArgumentError(message);
  return text;
};
