/**
 * A proxy that receives all of the functions' AWS calls. It identifies the function by its access key,
 * checks the call against the function's IAM policy, and forwards the call to an emulator.
 */

import { createServer, request as forward } from "node:http";
import { buffer } from "node:stream/consumers";
import { account, region } from "../../cli/local/environment.ts";

/** Returns the IAM action and resource that a call needs. */
function permissionFor({ method, url, headers }, body) {
  const [service, operation] = (headers["x-amz-target"] ?? "").split(".");
  const input = operation && JSON.parse(body);
  if (service.startsWith("DynamoDB")) {
    const table = `arn:aws:dynamodb:${region}:${account}:table/${input.TableName ?? Object.keys(input.RequestItems)[0]}`;
    return {
      action: `dynamodb:${operation}`,
      resource: input.IndexName ? `${table}/index/${input.IndexName}` : table,
    };
  }
  if (service === "AmazonSQS")
    return {
      action: `sqs:${operation.replace(/Batch$/, "")}`,
      resource: `arn:aws:sqs:${region}:${account}:${input.QueueUrl.split("/").at(-1)}`,
    };
  if (service === "secretsmanager")
    return { action: `secretsmanager:${operation}`, resource: input.SecretId };
  if (url === "/v2/email/outbound-emails") {
    const message = Buffer.from(JSON.parse(body).Content.Raw.Data, "base64").toString();
    const [, from] = /^From: (?:.*<)?([^>\r]+)/m.exec(message);
    const resource = `arn:aws:ses:${region}:${account}:identity/${from}`;
    return { action: "ses:SendRawEmail", resource, context: { "ses:FromAddress": from } };
  }

  const { pathname, searchParams } = new URL(url, "http://s3");
  const resource = `arn:aws:s3:::${decodeURIComponent(pathname.slice(1)).replace(/\/$/, "")}`;
  if (searchParams.has("list-type"))
    return { action: "s3:ListBucket", resource, context: { "s3:prefix": searchParams.get("prefix") } };
  const removal = searchParams.has("uploadId") ? "AbortMultipartUpload" : "DeleteObject";
  return {
    action: `s3:${{ GET: "GetObject", PUT: "PutObject", POST: "PutObject", DELETE: removal }[method]}`,
    resource,
  };
}

/** The caller sets `emulators` and `mayCall` later, because resolving the template needs this server's address. */
export function createAws() {
  const aws = { calls: [], secrets: new Map(), emulators: {}, mayCall: () => false, losesMessages: false };
  aws.server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const body = await buffer(request);
    // A presigned link has the permissions of the function that signed it.
    const [, caller] = /Credential=(\w+)/.exec(request.headers.authorization ?? request.url);
    const permission = permissionFor(request, body);
    aws.calls.push({ caller, ...permission });
    if (!aws.mayCall(caller, permission)) return response.writeHead(403).end();
    if (permission.action.startsWith("secretsmanager"))
      return response.end(JSON.stringify({ SecretString: aws.secrets.get(permission.resource) }));
    if (permission.action.startsWith("ses:")) return response.end('{"MessageId":"sent"}');
    if (permission.action === "sqs:SendMessage" && aws.losesMessages)
      return response.end('{"Successful":[]}');

    const emulator = permission.action.startsWith("dynamodb") ? aws.emulators.table : aws.emulators.messaging;
    forward(emulator + request.url, { method: request.method, headers: request.headers }, (reply) => {
      // S3 reports a missing object as AccessDenied to a caller that may not list the whole bucket, and no function may.
      if (permission.action !== "s3:GetObject" || reply.statusCode !== 404)
        return reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      reply.resume();
      response.writeHead(403).end("<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>");
    })
      .on("error", () => response.destroy())
      .end(body);
  });
  return aws;
}
