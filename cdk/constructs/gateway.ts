import { RemovalPolicy, Stack } from "aws-cdk-lib";
import { AccessLogFormat } from "aws-cdk-lib/aws-apigateway";
import {
  HttpApi,
  HttpMethod,
  HttpRoute,
  HttpRouteKey,
  LogGroupLogDestination,
  type ThrottleSettings,
} from "aws-cdk-lib/aws-apigatewayv2";
import { HttpLambdaIntegration } from "aws-cdk-lib/aws-apigatewayv2-integrations";
import { MathExpression } from "aws-cdk-lib/aws-cloudwatch";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import { FilterPattern, LogGroup, type RetentionDays } from "aws-cdk-lib/aws-logs";
import { Construct } from "constructs";
import type { Alarms } from "./alarms.ts";

export interface GatewayProps {
  throttle?: ThrottleSettings;
  logRetention: RetentionDays;
  alarms: Alarms;
}

/**
 * API keys are checked inside the functions, so a request without a key still costs money. This throttle
 * limits the cost of a flood of such requests. A stage may not exceed the account's quota, which in many
 * regions is a burst of 1,250.
 */
export const defaultThrottle = { rateLimit: 1000, burstLimit: 1000 } satisfies ThrottleSettings;

/**
 * The access log leaves out the path, query and headers, because a URL can contain an item's key or be a
 * secret itself.
 */
const accessLogFields = {
  requestId: "$context.requestId",
  time: "$context.requestTime",
  sourceIp: "$context.identity.sourceIp",
  method: "$context.httpMethod",
  route: "$context.routeKey",
  status: "$context.status",
  bytes: "$context.responseLength",
  latencyMs: "$context.responseLatency",
  functionRequestId: "$context.integration.requestId",
  gatewayError: "$context.error.responseType",
};

export class Gateway extends Construct {
  readonly #api: HttpApi;

  constructor(
    scope: Construct,
    id: string,
    { throttle = defaultThrottle, logRetention, alarms }: GatewayProps,
  ) {
    super(scope, id);
    const logs = new LogGroup(this, "Logs", {
      retention: logRetention,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    this.#api = new HttpApi(this, "Api", { apiName: Stack.of(this).stackName, createDefaultStage: false });
    this.#api.addStage("Stage", {
      // `$default` is the only stage name that does not appear in the URL path.
      stageName: "$default",
      autoDeploy: true,
      throttle,
      accessLogSettings: {
        destination: new LogGroupLogDestination(logs),
        format: AccessLogFormat.custom(JSON.stringify(accessLogFields)),
      },
    });

    alarms.addAlarm(this, "ServerErrorsAlarm", {
      metric: new MathExpression({
        label: "Responses with a 5xx status, in percent",
        // Without the minimum, one error on a quiet day would be a high rate.
        expression: "IF(errors >= 5, 100 * errors / requests, 0)",
        usingMetrics: {
          errors: this.#api.metricServerError({ statistic: "Sum" }),
          requests: this.#api.metricCount({ statistic: "SampleCount" }),
        },
      }),
      threshold: 5,
      description:
        "At least 5% of the API's responses have a 5xx status. Find them in the access log, and read the function's log for those requests.",
    });
    // An HTTP API has no metric for throttled requests, so they are counted in the access log.
    const throttled = logs.addMetricFilter("Throttled", {
      filterPattern: FilterPattern.stringValue("$.status", "=", "429"),
      metricNamespace: `Shoal/${Stack.of(this).stackName}`,
      metricName: "throttledRequests",
    });
    alarms.addAlarm(this, "ThrottlesAlarm", {
      metric: throttled.metric({ statistic: "Sum" }),
      threshold: 100,
      description:
        "The API is answering requests with 429. In the access log, one with no functionRequestId was stopped by the gateway's rateLimit or burstLimit. The others reached a limit of the table, the bucket or a trigger.",
    });
  }

  /** The API's base URL, without a trailing slash. */
  get url(): string {
    return this.#api.apiEndpoint;
  }

  addRoutes(routeKeys: readonly string[], lambda: IFunction): void {
    const integration = new HttpLambdaIntegration("Integration", lambda);
    for (const key of routeKeys) {
      new HttpRoute(this, key, { httpApi: this.#api, routeKey: parseRouteKey(key), integration });
    }
  }
}

function parseRouteKey(key: string): HttpRouteKey {
  if (key === HttpRouteKey.DEFAULT.key) return HttpRouteKey.DEFAULT;
  const [verb, path] = key.split(" ");
  const method = Object.values(HttpMethod).find((known) => known === verb);
  if (!method || !path) throw new Error(`A route key must be "$default" or "METHOD /path", got "${key}"`);
  return HttpRouteKey.with(path, method);
}
