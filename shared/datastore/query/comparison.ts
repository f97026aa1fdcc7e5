const operators: Record<string, string> = {
  "=": "eq",
  "==": "eq",
  "!=": "ne",
  "<": "lt",
  "<=": "lte",
  ">": "gt",
  ">=": "gte",
};

/**
 * Parses a filter such as `total >= 40`, as people type it in the console and on the command line. Returns
 * undefined if the text is not a valid comparison.
 */
export function parseComparison(
  text: string,
): { field: string; operator: string; value: string } | undefined {
  const [, field = "", sign = "", value = ""] = /^([^!<>=]+)(!=|<=|>=|==?|[<>])(.*)$/s.exec(text) ?? [];
  const operator = operators[sign];
  const operand = value.trim();
  // Reject mistyped operators such as `<>` and `=>`. Otherwise `a => 5` would be read as `a` equals "> 5", and
  // would silently find the wrong items.
  const isTypo =
    /^[<>=]/.test(operand) ||
    (/[<>]/.test(sign) && operand === "") ||
    (field.trim().endsWith("]") && sign !== "=");
  if (!field.trim() || !operator || isTypo) return undefined;
  return { field: field.trim(), operator, value: operand.replace(/^"([^"]*)"$/, "$1") };
}
