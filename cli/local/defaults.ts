/** Where `shoal serve` listens and stores its data by default, and so where the other commands look for it. */

export const DEFAULT_PORT = 4100;
export const DEFAULT_URL = `http://127.0.0.1:${DEFAULT_PORT}`;
export const DEFAULT_DATA_FOLDER = ".shoal";
