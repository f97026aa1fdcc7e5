/** The variables for a `shoal` process that calls this stack. It gets none of the developer's own settings. */
export const cliEnvironment = ({ url, adminKey }) => ({
  SHOAL_URL: url,
  SHOAL_API_KEY: adminKey,
  NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE,
});
