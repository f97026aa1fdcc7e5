/** The client. It needs only `fetch`, so it runs in Node and in browsers. */

import type { DedupeOptions, MatchConfig, ReconcileOptions } from "../match/options.ts";
import type { DedupeResults, ReconcileResults } from "../match/results.ts";
import { invalid } from "../util/errors.ts";
import type { Connection } from "./connection.ts";
import { type Api, routeTable, type SearchHit } from "./generated.ts";
import {
  resultCsv,
  resultPages,
  type UploadOptions,
  upload,
  type WaitOptions,
  waitForJob,
} from "./match-jobs.ts";
import { type MatchList, match } from "./matching.ts";
import {
  type CallOptions,
  callTool,
  type Input,
  type Output,
  type Paged,
  paged,
  type RouteName,
  request,
  type ToolName,
} from "./requests.ts";
import { type JobHandler, type Queue, type WorkOptions, work } from "./work.ts";

export { ShoalError } from "../util/errors.ts";
export type { Connection } from "./connection.ts";
export type { Api, Collection, Delivery, Item, MatchJob, Schedule, SearchHit } from "./generated.ts";
export type { MatchList, MatchSource } from "./matching.ts";
export type { Input, Output, Paged } from "./requests.ts";
export { type ChangeEvent, verifyWebhook } from "./verify-webhook.ts";
export type { Job, JobControls, JobHandler, Queue, Worker, WorkOptions } from "./work.ts";

type Answer<Value> = Value extends { items: (infer Entry)[]; nextCursor: unknown }
  ? Paged<Entry>
  : Promise<Value>;
type Arguments<Given> =
  Partial<Given> extends Given
    ? [input?: Given, options?: CallOptions]
    : [input: Given, options?: CallOptions];
type Routes = { [Name in RouteName]: (...args: Arguments<Input<Name>>) => Answer<Output<Name>> };

interface Refined {
  searchItems(input: Input<"searchItems"> & { compiled: true }, options?: CallOptions): Promise<string>;
  searchItems(input: Input<"searchItems">, options?: CallOptions): Promise<{ results: SearchHit[] }>;
  /** Uploads and waits when the list is large. Answers the whole `response_data`. */
  dedupe<Format extends DedupeOptions["output_format"] = "index_pairs">(
    data: MatchList,
    config?: MatchConfig<DedupeOptions, Format>,
    options?: WaitOptions,
  ): Promise<DedupeResults[Format]>;
  /** Likewise. */
  reconcile<Format extends ReconcileOptions["output_format"] = "flat_table">(
    a: MatchList,
    b: MatchList,
    config?: MatchConfig<ReconcileOptions, Format>,
    options?: WaitOptions,
  ): Promise<ReconcileResults[Format]>;
  /** Calls an MCP tool, which is how workflows are reached. */
  callTool<Name extends ToolName | (string & {})>(
    name: Name,
    args?: Name extends ToolName ? Api["tools"][Name]["input"] : object,
    options?: CallOptions,
  ): Promise<Name extends ToolName ? Api["tools"][Name]["output"] : unknown>;
}

function helpersFor(connection: Connection) {
  return {
    /** Any route, with nothing done on top. */
    request: <Name extends RouteName>(name: Name, input: Input<Name>, options?: CallOptions) =>
      request(connection, name, input, options),
    upload: (filename: string, content: Uint8Array | Blob, options?: UploadOptions) =>
      upload(connection, filename, content, options),
    waitForMatchJob: (jobId: string, options?: WaitOptions) => waitForJob(connection, jobId, options),
    matchResultPages: <Data = unknown[]>(jobId: string, options?: CallOptions) =>
      resultPages<Data>(connection, jobId, options),
    matchResultCsv: (jobId: string) => resultCsv(connection, jobId),
    /** Claims a queue's jobs and hands them to `handler`, until it is stopped. */
    work: <Content = unknown>(queue: Queue, handler: JobHandler<Content>, options?: WorkOptions) =>
      work(connection, queue, handler, options),
  };
}

export type Client = Omit<Routes, keyof Refined> & Refined & ReturnType<typeof helpersFor>;

/** Has a method for each route, under its `operationId`. */
export function createClient(connection: Connection): Client {
  if (!/^https?:\/\//.test(connection.url) || !URL.canParse(connection.url)) {
    throw invalid(`url must be one such as http://127.0.0.1:4100, got ${connection.url}`, "url");
  }
  if (!/^[!-~]+$/.test(connection.apiKey ?? ""))
    throw invalid("apiKey must be a key, with no spaces", "apiKey");
  const routes = (Object.keys(routeTable) as RouteName[]).map((name) => {
    const method = (input: object = {}, options?: CallOptions) => {
      const page = (more?: object) => request(connection, name, { ...input, ...more }, options) as never;
      return /^(list|query)/.test(name) ? paged(page(), (cursor) => page({ cursor })) : page();
    };
    return [name, method];
  });
  return {
    ...Object.fromEntries(routes),
    ...helpersFor(connection),
    dedupe: (data: MatchList, config = {}, options?: WaitOptions) =>
      match(connection, "dedupe", [data], config, options),
    reconcile: (a: MatchList, b: MatchList, config = {}, options?: WaitOptions) =>
      match(connection, "reconcile", [a, b], config, options),
    callTool: (name: string, args: object = {}, options?: CallOptions) =>
      callTool(connection, name, args, options),
  };
}
