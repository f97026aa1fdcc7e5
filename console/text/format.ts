export const formatNumber = (value: number) => value.toLocaleString("en");

/** Formats a number with its noun, such as "1 job" or "1,200 jobs". */
export const formatCount = (value: number, singular: string, plural = `${singular}s`) =>
  `${formatNumber(value)} ${value === 1 ? singular : plural}`;

export const formatFileLimit = (bytes: number) =>
  bytes % 2 ** 30 === 0 ? `${bytes / 2 ** 30} GB` : `${formatNumber(Math.floor(bytes / 2 ** 20))} MB`;

export function formatDuration(seconds: number): string {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

/** `not_started` and `COMPLETE` become "Not started" and "Complete". */
export const toSentenceCase = (code: string) =>
  code.charAt(0).toUpperCase() + code.slice(1).toLowerCase().replaceAll("_", " ");
