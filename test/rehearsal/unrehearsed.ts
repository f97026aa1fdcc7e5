/** The rehearsal must use every grant except these. Each of these must still be in the template. */
export const unrehearsedGrants = [
  // Lambda itself uses these, to poll the stream and to save a batch that keeps failing.
  "fan-out dynamodb:ListStreams",
  "fan-out s3:ListBucket functionsfanoutstreamfailures",
  "fan-out s3:PutObject functionsfanoutstreamfailures/*",

  // These are used only when a multipart upload fails.
  "api s3:AbortMultipartUpload bucket/search/*",
  "match-worker s3:AbortMultipartUpload bucket/matches/*",
  "workflow s3:AbortMultipartUpload bucket/search/*",
  ...["api", "watcher", "workflow"].map((name) => `${name} s3:AbortMultipartUpload bucket/records/*`),

  // These are for operations that the rehearsal runs in a different function.
  "api s3:PutObject bucket/matches/*",
  "dedupe dynamodb:BatchGetItem",
  "match-worker dynamodb:BatchGetItem",
  "scheduler dynamodb:DeleteItem",
  "workflow dynamodb:UpdateItem",
  "workflow s3:PutObject bucket/records/*",
  "workflow s3:PutObject bucket/search/*",
  "workflow sqs:SendMessage queuesrunsqueue",

  // These are used only if a change or a delete arrives while the watcher is finishing a step.
  "watcher sqs:SendMessage queuespurgesqueue",
  "watcher sqs:SendMessage queueswatchesqueue",

  // SES may check these too, depending on the account's settings.
  ...["api", "workflow"].flatMap((name) => [
    `${name} ses:SendEmail identity/*`,
    `${name} ses:SendEmail configuration-set/*`,
    `${name} ses:SendRawEmail configuration-set/*`,
  ]),

  // This call may come after the rehearsal has ended.
  "purge sqs:SendMessage queuespurgesqueue",
];
