/** The client. It needs only `fetch`, so it runs in Node and in browsers. */

import { withRecordScorer } from "../match/choose-scorer.ts";
import type { DedupeOptions, MatchConfig, ReconcileOptions } from "../match/options.ts";
import type { DedupeRecords, ReconcileRecords, StringsOrRecords } from "../match/record-io/signatures.ts";
import type { DedupeResults, ReconcileResults } from "../match/results.ts";
import { invalid } from "../util/errors.ts";
import type { Connection } from "./connection.ts";
import type { ItemRouteName, TypedInput, TypedOutput } from "./content.ts";
import { type Api, routeTable, type SearchHit } from "./generated.ts";
import {
  type MatchCallOptions,
  resultFile,
  resultPages,
  type UploadOptions,
  upload,
  type WaitOptions,
  waitForJob,
} from "./match-jobs.ts";
import { type AnyMatchList, type MatchList, type MatchSource, match } from "./matching.ts";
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

export type * from "../match/record-io/types.ts";
export { ShoalError } from "../util/errors.ts";
export type { Connection } from "./connection.ts";
export type { Item } from "./content.ts";
export type {
  Api,
  Collection,
  Delivery,
  Duplicate,
  ItemMatch,
  MatchJob,
  Schedule,
  SearchHit,
} from "./generated.ts";
export type { MatchList, MatchSource } from "./matching.ts";
export type { Input, Output, Paged } from "./requests.ts";
export { type ChangeEvent, type DuplicateEvent, type JobEvent, verifyWebhook } from "./verify-webhook.ts";
export type { Job, JobControls, JobHandler, Queue, Worker, WorkOptions } from "./work.ts";

type MethodResult<Value> = Value extends { items: (infer Entry)[]; nextCursor: unknown }
  ? Paged<Entry, Value>
  : Promise<Value>;

/** The input can be left out if all of its fields are optional. */
type MethodArguments<Fields> =
  Partial<Fields> extends Fields
    ? [input?: Fields, options?: CallOptions]
    : [input: Fields, options?: CallOptions];

/**
 * The method of a route that takes or returns items, as in `getItem<Customer>(...)`. `Content` is never
 * inferred from the input, so it is `unknown` unless the caller names it.
 *
 * Routes without a `format` have both overloads too. TypeScript ignores type parameters when it compares a
 * function with overloads, so a test double that returns a plain `Item` is accepted as the method.
 */
interface ItemMethod<Name extends RouteName> {
  <Content = unknown>(
    input: TypedInput<Name, NoInfer<Content>> &
      ("format" extends keyof Input<Name> ? { format?: "full" } : unknown),
    options?: CallOptions,
  ): MethodResult<TypedOutput<Name, NoInfer<Content>>>;
  /** With `format: "light"` the items have no content, so the result does not depend on `Content`. */
  <Content = unknown>(
    input: TypedInput<Name, NoInfer<Content>>,
    options?: CallOptions,
  ): MethodResult<Output<Name>>;
}

type RouteMethods = {
  [Name in RouteName]: Name extends ItemRouteName
    ? ItemMethod<Name>
    : (...args: MethodArguments<Input<Name>>) => MethodResult<Output<Name>>;
};

type DedupeStrings = <Format extends DedupeOptions["output_format"] = "index_pairs">(
  data: MatchList,
  config?: MatchConfig<DedupeOptions, Format>,
  options?: MatchCallOptions,
) => Promise<DedupeResults[Format]>;

type ReconcileStrings = <Format extends ReconcileOptions["output_format"] = "flat_table">(
  a: MatchList,
  b: MatchList,
  config?: MatchConfig<ReconcileOptions, Format>,
  options?: MatchCallOptions,
) => Promise<ReconcileResults[Format]>;

/** The methods whose types are written by hand. They replace any route method with the same name. */
interface CustomMethods {
  searchItems(input: Input<"searchItems"> & { compiled: true }, options?: CallOptions): Promise<string>;
  searchItems(input: Input<"searchItems">, options?: CallOptions): Promise<{ results: SearchHit[] }>;
  /** Returns the whole `response_data`. For a large list, it uploads the list and waits for the match job. */
  dedupe: StringsOrRecords<DedupeStrings, DedupeRecords<"response_data", WaitOptions, MatchSource>>;
  /** Returns the whole `response_data`. It handles large lists as `dedupe` does. */
  reconcile: StringsOrRecords<ReconcileStrings, ReconcileRecords<"response_data", WaitOptions, MatchSource>>;
  /** Like `dedupe` on records, but returns `{ response_data, fields, model }`. */
  dedupeRecords: DedupeRecords<"response", WaitOptions, MatchSource>;
  /** Like `reconcile` on records, but returns `{ response_data, fields, model }`. */
  reconcileRecords: ReconcileRecords<"response", WaitOptions, MatchSource>;
  /** Calls an MCP tool. Workflows are managed through these tools. */
  callTool<Name extends ToolName | (string & {})>(
    name: Name,
    args?: Name extends ToolName ? Api["tools"][Name]["input"] : object,
    options?: CallOptions,
  ): Promise<Name extends ToolName ? Api["tools"][Name]["output"] : unknown>;
}

function createHelpers(connection: Connection) {
  return {
    /** Calls any route directly, without paging, uploading or waiting. */
    request: <Name extends RouteName>(name: Name, input: Input<Name>, options?: CallOptions) =>
      request(connection, name, input, options),
    upload: (filename: string, content: Uint8Array | Blob, options?: UploadOptions) =>
      upload(connection, filename, content, options),
    waitForMatchJob: (jobId: string, options?: WaitOptions) => waitForJob(connection, jobId, options),
    matchResultPages: <Data = unknown[]>(jobId: string, options?: CallOptions) =>
      resultPages<Data>(connection, jobId, options),
    matchResultCsv: (jobId: string, options?: { rawCells?: boolean }) =>
      resultFile(connection, jobId, { format: "csv", rawCells: options?.rawCells }),
    matchResultCells: (jobId: string) => resultFile(connection, jobId, { format: "cells" }),
    /** Claims a queue's jobs and passes each to `handler`, until the worker is stopped. */
    work: <Content = unknown>(
      queue: Queue,
      handler: JobHandler<Content>,
      options?: WorkOptions<NoInfer<Content>>,
    ) => work(connection, queue, handler, options),
  };
}

export type Client = Omit<RouteMethods, keyof CustomMethods> &
  CustomMethods &
  ReturnType<typeof createHelpers>;

/** Creates a client. It has a method for each route, named after the route's `operationId`. */
export function createClient(connection: Connection): Client {
  if (!/^https?:\/\//.test(connection.url) || !URL.canParse(connection.url)) {
    throw invalid(`url must look like http://127.0.0.1:4100, got ${connection.url}`, "url");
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
    ...createHelpers(connection),
    dedupe: async (data: AnyMatchList, config = {}, options?: MatchCallOptions) =>
      (await match(connection, "dedupe", [data], config, options)).response_data,
    reconcile: async (a: AnyMatchList, b: AnyMatchList, config = {}, options?: MatchCallOptions) =>
      (await match(connection, "reconcile", [a, b], config, options)).response_data,
    dedupeRecords: async (data: AnyMatchList, config = {}, options?: WaitOptions) =>
      match(connection, "dedupe", [data], withRecordScorer(config), options),
    reconcileRecords: async (a: AnyMatchList, b: AnyMatchList, config = {}, options?: WaitOptions) =>
      match(connection, "reconcile", [a, b], withRecordScorer(config), options),
    callTool: (name: string, args: object = {}, options?: CallOptions) =>
      callTool(connection, name, args, options),
  };
}
