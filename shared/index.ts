/** The package's main entry point: in-process matching, and the API client. It loads no AWS code. */

export * from "./client/index.ts";
export * from "./match/index.ts";
