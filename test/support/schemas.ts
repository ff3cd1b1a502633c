// GitHub's published schemas, as a second witness of what the App may send and the simulator may answer.
import { readFileSync } from "node:fs";
import Ajv from "ajv";
import addFormats from "ajv-formats";
import { buildClientSchema, parse, validate as validateQuery } from "graphql";
import { packageFile } from "../../src/system/package-files.ts";
import { hasOpenApi, OPENAPI_FILE } from "./needs.ts";

/** OpenAPI 3.0's `nullable`, in JSON Schema's terms. */
function toJsonSchema(key, value) {
  if (key === "examples" || key === "discriminator") return undefined;
  // Some lists of the events that an App can take are older than those events' own entries in the same file.
  if (key === "events" && value?.items?.enum) return { ...value, items: { type: "string" } };
  if (typeof value?.nullable !== "boolean") return value;
  const { nullable, ...rest } = value;
  return nullable ? { anyOf: [{ type: "null" }, rest] } : rest;
}

function load(file) {
  const document = JSON.parse(readFileSync(file, "utf8"));
  const ajv = new Ajv({
    strict: false,
    validateSchema: false,
    logger: false,
    inlineRefs: false,
    code: { optimize: false },
  });
  addFormats(ajv);
  const added = new Set();
  /** Converts a schema, and gives Ajv those that it refers to. Doing all of them would take seconds. */
  const local = (schema) =>
    JSON.parse(JSON.stringify(schema), (key, value) => {
      if (key !== "$ref") return toJsonSchema(key, value);
      const name = value.split("/").at(-1);
      if (!added.has(name) && added.add(name)) ajv.addSchema(local(document.components.schemas[name]), name);
      return name;
    });
  const validators = new Map();
  return {
    document,
    resolve: (node) =>
      node?.$ref
        ?.split("/")
        .slice(1)
        .reduce((at, key) => at[key], document) ?? node,
    check(schema, value) {
      if (!validators.has(schema)) validators.set(schema, ajv.compile(local(schema)));
      const validate = validators.get(schema);
      return validate(value) ? [] : [ajv.errorsText(validate.errors.slice(0, 6))];
    },
  };
}

/** GitHub sends null for an outdated comment's line and for an empty body, where its description allows none. */
const UNDECLARED_NULLS = [
  ["pull-request-review-comment", "line"],
  ["review-comment", "line"],
  ["issue-search-result-item", "body"],
];

let rest;
let hooks;
const patterns = {};

function restSchemas() {
  if (rest !== undefined) return rest;
  rest = hasOpenApi() && load(OPENAPI_FILE);
  for (const [name, field] of rest ? UNDECLARED_NULLS : [])
    rest.document.components.schemas[name].properties[field].nullable = true;
  // So it does for a label with no description, as the schema of a single pull request says.
  if (rest)
    rest.document.components.schemas[
      "pull-request-simple"
    ].properties.labels.items.properties.description.nullable = true;
  return rest;
}

/** The most literal template wins. A last parameter that is a ref or a path may hold slashes. */
function findOperation({ paths }, method, pathname) {
  const pattern = (template) =>
    (patterns[template] ??= new RegExp(
      `^${template
        .replace(/\/\{path\}$/, "(/.*)?")
        .replace(/\{(ref|branch|basehead)\}$/, ".+")
        .replace(/\{[^}]+\}/g, "[^/]+")}$`,
    ));
  const literal = (template) => template.replace(/\{[^}]+\}/g, "").length;
  const templates = Object.keys(paths).filter(
    (template) => paths[template][method] && pattern(template).test(pathname),
  );
  return paths[templates.sort((a, b) => literal(b) - literal(a))[0]]?.[method];
}

function requestProblems({ resolve, check }, operation, url, body) {
  const parameters = (operation.parameters ?? [])
    .map(resolve)
    .filter((parameter) => parameter.in === "query");
  const problems = [...url.searchParams].flatMap(([name, text]) => {
    const schema = resolve(parameters.find((parameter) => parameter.name === name)?.schema);
    if (!schema) return [`unknown query parameter ${name}`];
    return check(schema, schema.type === "integer" || schema.type === "boolean" ? JSON.parse(text) : text);
  });
  const schema = resolve(resolve(operation.requestBody)?.content["application/json"].schema);
  if (!schema || (body === undefined && !operation.requestBody.required)) return problems;
  // GitHub ignores a misspelt field, so its schema alone would let one through.
  const known = [schema, ...(schema.oneOf ?? []), ...(schema.anyOf ?? [])].flatMap((part) =>
    Object.keys(part.properties ?? {}),
  );
  const unknown = Array.isArray(body) ? [] : Object.keys(body ?? {}).filter((key) => !known.includes(key));
  return [...problems, ...check(schema, body), ...unknown.map((key) => `unknown field ${key}`)];
}

let graphql;

export function graphqlSchema() {
  const file = packageFile("node_modules/@octokit/graphql-schema/schema.json");
  return (graphql ??= buildClientSchema(JSON.parse(readFileSync(file, "utf8")), { assumeValid: true }));
}

export function exchangeProblems({ method, url, body, status, answer }) {
  if (url.pathname === "/graphql")
    return validateQuery(graphqlSchema(), parse(body.query)).map(({ message }) => `GraphQL: ${message}`);
  const schemas = restSchemas();
  if (!schemas || !/^\/(repos|app|installation|user|search)(\/|$)/.test(url.pathname)) return [];
  const operation = findOperation(schemas.document, method.toLowerCase(), url.pathname);
  if (!operation) return [`${method} ${url.pathname}: GitHub has no such route`];

  const problems = requestProblems(schemas, operation, url, body).map((problem) => `request: ${problem}`);
  if (status < 400 && ![301, 304, 307].includes(status)) {
    const response = schemas.resolve(operation.responses[status]);
    const schema = response?.content?.["application/json"]?.schema;
    if (!response) problems.push(`status ${status} is not documented`);
    if (schema && answer !== undefined)
      problems.push(...schemas.check(schema, answer).map((problem) => `answer: ${problem}`));
  }
  return problems.map((problem) => `${method} ${url.pathname}: ${problem}`);
}

export function webhookProblems({ name, payload }) {
  hooks ??= load(packageFile("node_modules/@octokit/openapi-webhooks/generated/api.github.com.json"));
  const id = [name, payload.action].filter(Boolean).join("-").replaceAll("_", "-");
  const schema = hooks.document.webhooks[id]?.post.requestBody.content["application/json"].schema;
  return (schema ? hooks.check(schema, payload) : ["GitHub has no such event"]).map(
    (problem) => `webhook ${id}: ${problem}`,
  );
}
