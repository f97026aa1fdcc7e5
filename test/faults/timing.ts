/** The oldest result that a lagging index returns, in milliseconds. */
export const INDEX_LAG = 1000;

/** After this long every index shows a write. It allows for a lagging result whose response was also delayed. */
export const INDEX_CATCH_UP = 2 * INDEX_LAG;
