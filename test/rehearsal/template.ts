/** Imitates CloudFormation. It gives each resource a name and an ARN, and resolves the references between them. */

import { account, region } from "../../cli/local/environment.ts";

export function resolveTemplate({ Resources }, { awsUrl }) {
  const nameOf = (id) => id.toLowerCase().slice(-60);
  const arn = (service, rest) => `arn:aws:${service}:${region}:${account}:${rest}`;
  const attributes = {
    "DynamoDB::Table": (name) => ({
      Arn: arn("dynamodb", `table/${name}`),
      StreamArn: arn("dynamodb", `table/${name}/stream/1`),
    }),
    "SQS::Queue": (name) => ({ Ref: `${awsUrl}/${account}/${name}`, Arn: arn("sqs", name) }),
    "S3::Bucket": (name) => ({ Arn: `arn:aws:s3:::${name}` }),
    "SecretsManager::Secret": (name) => ({ Ref: arn("secretsmanager", `secret:${name}`) }),
    "Lambda::Function": (name) => ({ Arn: arn("lambda", `function:${name}`) }),
  };
  const pseudo = {
    "AWS::Region": region,
    "AWS::AccountId": account,
    "AWS::Partition": "aws",
    "AWS::URLSuffix": "amazonaws.com",
  };
  const attributeOf = (id, name) =>
    pseudo[id] ??
    attributes[Resources[id].Type.slice(5)]?.(nameOf(id))[name] ??
    (name === "Ref" ? nameOf(id) : `${nameOf(id)}.${name}`);

  function resolve(value) {
    if (Array.isArray(value)) return value.map(resolve);
    if (typeof value !== "object" || value === null) return value;
    if (value.Ref) return attributeOf(value.Ref, "Ref");
    if (value["Fn::GetAtt"]) return attributeOf(...value["Fn::GetAtt"]);
    if (value["Fn::Join"]) return resolve(value["Fn::Join"][1]).join(value["Fn::Join"][0]);
    return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, resolve(inner)]));
  }

  const resources = Object.entries(Resources).map(([id, { Type, Properties = {}, Metadata }]) => ({
    type: Type.slice(5),
    name: nameOf(id),
    ref: attributeOf(id, "Ref"),
    arn: attributeOf(id, "Arn"),
    assetPath: Metadata["aws:asset:path"],
    ...resolve(Properties),
  }));
  return (type) => resources.filter((resource) => resource.type === type);
}

const matchesAny = (patterns, text) =>
  [patterns]
    .flat()
    .some((pattern) => new RegExp(`^${pattern.split("*").map(RegExp.escape).join(".*")}$`, "s").test(text));

/** Evaluates the small part of IAM's policy language that the template uses. Anything else throws, so it cannot pass unchecked. */
export function isAllowed(statements, { action, resource, context = {} }) {
  return statements.some(
    ({
      Effect,
      Action,
      Resource,
      Condition: { StringLike = {}, StringEquals = {}, ...conditions } = {},
      ...others
    }) => {
      if (Effect !== "Allow" || Object.keys({ ...conditions, ...others }).length > 0)
        throw new Error("The rehearsal cannot evaluate this IAM statement");
      return (
        matchesAny(Action, action) &&
        matchesAny(Resource, resource) &&
        Object.entries(StringEquals).every(([key, value]) => context[key] === value) &&
        Object.entries(StringLike).every(([key, patterns]) => matchesAny(patterns, context[key] ?? ""))
      );
    },
  );
}
