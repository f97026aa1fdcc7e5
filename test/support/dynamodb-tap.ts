import { partitions } from "../../shared/topology.ts";

/**
 * Records each real call to the table, and can delay one, change its response or lose its response.
 * It is middleware below the SDK's retries, so it sees every attempt. aws-sdk-client-mock cannot do that.
 */
export function createDynamoDbTap() {
  let calls = [];
  let rules = [];
  const tap = {
    attach(functionName, client) {
      const middleware = (next, context) => async (args) => {
        // An instance looks for a pause once in five seconds, so that read belongs to no particular request.
        if (args.input.Key?.pk.S === partitions.pause) return next(args);
        const call = { functionName, action: context.commandName.replace(/Command$/, ""), input: args.input };
        calls.push(call);
        const rule = rules.find(
          (rule) => rule.times > 0 && rule.functionName === functionName && rule.matches(call),
        );
        if (!rule) return next(args);
        rule.times--;
        return rule.act(() => next(args));
      };
      client.middlewareStack.add(middleware, { step: "deserialize", priority: "high" });
    },
    /** `action` is a name such as PutItem, or a predicate on the call. `act` gets a function that makes the real call. */
    intercept(functionName, action, act, times = 1) {
      const matches = typeof action === "string" ? (call) => call.action === action : action;
      rules.push({ functionName, matches, act, times });
    },
    /** The call takes effect, `meanwhile` runs, and the caller sees only a broken connection. */
    loseResponse(functionName, action, meanwhile = async () => {}) {
      tap.intercept(functionName, action, async (send) => {
        await send();
        await meanwhile();
        throw Object.assign(new Error("socket hang up"), { code: "ECONNRESET" });
      });
    },
    async callsDuring(functionName, work) {
      calls = [];
      await work();
      return calls.filter((call) => call.functionName === functionName);
    },
    reset() {
      calls = [];
      rules = [];
    },
  };
  return tap;
}
