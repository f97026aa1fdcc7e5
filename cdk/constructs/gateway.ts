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
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import { LogGroup, type RetentionDays } from "aws-cdk-lib/aws-logs";
import { Construct } from "constructs";

export interface GatewayProps {
  throttle?: ThrottleSettings;
  logRetention: RetentionDays;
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

  constructor(scope: Construct, id: string, { throttle = defaultThrottle, logRetention }: GatewayProps) {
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
