/** Writes a whole number as 1,234,567. `toLocaleString` would first load the locale's data, which takes about 15 ms. */
export function formatNumber(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ",");
}
