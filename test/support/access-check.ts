/**
 * The emulators allow every call, and the rehearsal follows only the usual paths. This compares each call that a
 * handler makes to the table or the bucket with the function's access in the topology, so every test checks IAM too.
 */

import { AsyncLocalStorage } from "node:async_hooks";
import { functions } from "../../shared/topology.ts";

const actionOfS3Command = {
  CreateMultipartUpload: "PutObject",
  UploadPart: "PutObject",
  CompleteMultipartUpload: "PutObject",
  ListObjectsV2: "ListBucket",
};

/** Tests use the functions' clients too, so a call counts only if it comes from a handler. */
const runningServices = new AsyncLocalStorage();

export function createAccessCheck() {
  const denied = new Set();

  /** Returns a handler whose calls are checked. */
  function watch(name, services, handler) {
    const { table = [], bucket = {} } = functions[name].access;
    const check = (client, problemWith) => {
      const middleware = (next, context) => (args) => {
        const problem = problemWith(context.commandName.replace(/Command$/, ""), args.input);
        if (problem && runningServices.getStore() === services) denied.add(`${name} ${problem}`);
        return next(args);
      };
      client.middlewareStack.add(middleware);
    };
    check(services.dynamodb, (action) => !table.includes(action) && `dynamodb:${action}`);
    check(services.s3, (command, { Key, Prefix }) => {
      // The console presigns this key only to learn the bucket's origin.
      if (Key === "any") return undefined;
      const action = actionOfS3Command[command] ?? command;
      const [folder] = (Key ?? Prefix ?? "").split("/");
      return !bucket[folder]?.includes(action) && `s3:${action} ${folder}/*`;
    });
    return (event, context) => runningServices.run(services, handler, event, context);
  }

  function assertAllowed() {
    if (denied.size > 0)
      throw new Error(`AWS would deny these calls. See shared/topology.ts:\n${[...denied].join("\n")}`);
  }

  return { watch, assertAllowed };
}
