/** Everything that the server commands use when they run. `setAction` loads this module on demand. */

export { clientFromEnvironment } from "../connection.ts";
export { exportItems } from "./export.ts";
export { importItems } from "./import.ts";
export * from "./inputs.ts";
export { print } from "./print.ts";
export { runSmokeTest } from "./smoke.ts";
