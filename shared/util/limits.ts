const KB = 1024;
export const MB = 1024 * KB;

export const limits = {
  requestBytes: 4 * MB,
  /**
   * Lambda's limit for a request or a response. It applies after the body has been escaped into the event's
   * JSON.
   */
  lambdaPayloadBytes: 6 * MB,
  /** The maximum size of a response body after escaping. It leaves room for headers and a cursor. */
  responseBytes: 6 * MB - 64 * KB,
  urlAndHeaderBytes: 10 * KB,
  itemBytes: 350 * KB,
  schemaBytes: 64 * KB,
  keyBytes: 1000,
  jsonDepth: 100,
  batchItems: 500,
  pageItems: 1000,
  triggerUrls: 20,
  queryCharacters: 1000,
  matchCharacters: 10_000,
  matchPairs: 50_000_000,
  workflowBytes: 150 * KB,
  workflowNodes: 500,
  workflowDepth: 5,
  nodeOutputBytes: 4 * MB,
  runFileBytes: 10 * MB,
  /** All the files of one request or email. In base64, they stay within the 40 MB that SES accepts. */
  sentFilesBytes: 25 * MB,
  /** A run's file is read in the memory that its other nodes use too. */
  runFileUnzippedBytes: 100 * MB,
  fileBytes: 1024 * MB,
  /**
   * This limit and the next apply to all lists of a match job together. They keep the index within the match
   * worker's 3,008 MB.
   */
  matchRows: 10_000_000,
  matchTotalCharacters: 270_000_000,
  /** The maximum number of items to match from a collection. They must all be read within one Lambda invocation. */
  matchItems: 1_000_000,
  /** Record matching: the columns of one table, and the rows and cells of both tables together. */
  recordColumns: 200,
  recordRows: 2_000_000,
  recordCells: 20_000_000,
} as const;
