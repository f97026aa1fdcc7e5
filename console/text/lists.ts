/** Splits a field's text at commas and spaces. */
export const readList = (text: string) => text.split(/[\s,]+/).filter(Boolean);
