import type { JsonSchema } from "@valibot/to-json-schema";
import { ERROR_STATUS, FIELD_ERROR_CODES, OAUTH_ERROR_STATUS } from "../../../schema/errors.ts";
import { errorComments } from "./comments.ts";

// Writes docs/api.md and docs/errors.md.

type Content = Record<string, { schema: JsonSchema }>;

interface Described {
  tags: string[];
  summary: string;
  description: string;
  parameters: { name: string; in: string }[];
  requestBody?: { content: Content };
  responses: Record<string, { content?: Content }>;
}

export interface OpenApi {
  tags: { name: string; description: string }[];
  paths: Record<string, Record<string, Described>>;
  components: { schemas: Record<string, JsonSchema> };
}

const code = (text: string): string => text && `\`${text}\``;

const table = (head: string[], rows: string[][]): string =>
  [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");

const nameIn = (schema: JsonSchema | undefined): string | undefined => schema?.$ref?.replace(/.*\//, "");

/** A shape that holds all the fields of another names that one, and then its own. */
function fieldsOf(name: string, schema: JsonSchema, all: Record<string, JsonSchema>): string {
  const own = ({ properties = {}, required = [] }: JsonSchema): string[] =>
    Object.entries(properties as Record<string, JsonSchema>).map(([field, value]) => {
      const inner = nameIn(value) ?? nameIn(value.items as JsonSchema)?.concat("[]");
      return `${field}${required.includes(field) ? "" : "?"}${inner ? `: ${inner}` : ""}`;
    });
  if (schema.$ref) return nameIn(schema) as string;
  if (schema.anyOf) return schema.anyOf.map((one) => fieldsOf(name, one as JsonSchema, all)).join(" or ");
  if (schema.items) return `${fieldsOf(name, schema.items as JsonSchema, all)}[]`;
  const fields = own(schema);
  const isPart = (other: string[]): boolean =>
    other.length > 2 && other.length < fields.length && other.every((field) => fields.includes(field));
  const [part, inPart = []] =
    Object.entries(all)
      .map(([other, shape]) => [other, own(shape)] as const)
      .filter(([other, theirs]) => isPart(theirs) && (other === "SessionOptions" || name.includes(other)))
      .sort(([, a], [, b]) => b.length - a.length)[0] ?? [];
  return `{${[...fields.filter((field) => !inPart.includes(field)), ...(part ? [`...${part}`] : [])].join(", ")}}`;
}

const shapeIn = (content: Content | undefined): string => code(nameIn(content?.["application/json"]?.schema) ?? "");

function row(route: string, { summary, description, parameters, requestBody, responses }: Described): string[] {
  const names = parameters.filter((parameter) => parameter.in === "query").map(({ name }) => name);
  const query = names.join(", ").replace("cursor, page, per_page", "...Paging");
  const answers = Object.entries(responses).filter(([status]) => Number(status) < 400);
  return [
    code(route),
    `${summary}. ${description.startsWith("Needs") ? description : ""}`.trim(),
    query ? code(`?${query}`) : shapeIn(requestBody?.content),
    answers.map(([status, { content }]) => `${status} ${shapeIn(content)}`.trim()).join(", "),
  ];
}

export function apiReference({ tags, paths, components: { schemas } }: OpenApi): string {
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, described]) => [`${method.toUpperCase()} ${path}`, described] as const),
  );
  const sections = tags.map(({ name, description }) => {
    const rows = routes.filter(([, described]) => described.tags.includes(name)).map((route) => row(...route));
    return `### ${name}\n\n${description}\n\n${table(["Route", "What it does", "Takes", "Answers"], rows)}`;
  });
  const shapes = Object.entries(schemas)
    .filter(([name]) => !/^Changed|List$/.test(name))
    .map(([name, schema]) => [code(name), code(fieldsOf(name, schema, schemas))]);
  return `# API reference

\`\`\`sh
curl https://auth.example.com/.well-known/openapi.json
\`\`\`

That OpenAPI 3.1 document is for generating clients. It has each field's type, limits and meaning, examples, and each route's
[error codes](errors.md). \`npm run generate\` writes this page from it. [Sessions and tokens](sessions.md#requests-and-lists) has the conventions for bodies and lists.

OpenAPI Generator Plus makes Swift and Kotlin clients from it; those were not compiled. It reads \`profile\` and \`changes\` as maps of
strings, but they hold any JSON.

## Routes

${sections.join("\n\n")}

## Shapes

A \`?\` marks an optional field. \`XList\` is \`{items: X[], next_cursor}\`, with page numbers and totals when \`page\` is asked for.
\`Paging\` is \`cursor, page, per_page\`. \`ChangedX\` is \`{changed, ...X}\`.

${table(["Name", "Fields"], shapes)}
`;
}

function errorRows(name: string, codes: [code: string, ...status: number[]][]): string[][] {
  const comments = errorComments(name);
  return codes.map(([one, ...status]) => {
    const comment = comments.get(one);
    if (!comment) throw new Error(`${one} needs a doc comment in schema/errors.ts`);
    return [...status.map(String), code(one), comment];
  });
}

export const errorReference = (): string => `# Errors

\`\`\`json
{
  "status": 422,
  "code": "validation_failed",
  "title": "Some fields are not valid.",
  "request_id": "5f0c1c7e-6f0b-4f43-9a55-0d5d7a1c2b90",
  "errors": [{ "field": "password", "code": "too_short", "message": "Use at least 8 characters." }]
}
\`\`\`

An error is \`application/problem+json\`. Branch on \`code\`, which is stable. \`title\` and \`message\` follow \`Accept-Language\`, and can be shown
to users. Each failure writes a JSON line to the log, with the same \`request_id\` and perhaps a cause that the answer keeps to itself. Every answer
carries that id as \`X-Request-Id\`. After a 503, a write may or may not have applied; it has never applied in part.
\`npm run generate\` writes this page.

${table(["Status", "Code", "Meaning"], errorRows("ERROR_STATUS", Object.entries(ERROR_STATUS)))}

## Of a field

${table(
  ["Code", "Meaning"],
  errorRows(
    "FIELD_ERROR_CODES",
    FIELD_ERROR_CODES.map((one) => [one]),
  ),
)}

## Of OAuth routes

\`/token\`, \`/introspect\`, \`/revoke\`, \`/userinfo\`, \`/device/code\`, \`/authorize/push\` and \`/authorize/register\` answer with
\`{error, error_description}\`, as in RFC 6749. \`/authorize\` sends these to the app's redirect URI, and for \`prompt=none\` also
\`login_required\` and \`consent_required\`.

${table(["Status", "Code", "Meaning"], errorRows("OAUTH_ERROR_STATUS", Object.entries(OAUTH_ERROR_STATUS)))}

## Of the libraries

The guard also answers with the codes above, and has no \`request_id\`.

${table(
  ["From", "Status", "Code", "Meaning"],
  [
    ["Client", "0", "`network_error`", "No answer came in time. The session is kept."],
    ["Client", "Any", "`unexpected_response`", "Something other than Postern answered, such as a captive portal."],
    ["Guard", "400", "`invalid_request`", "On Node, the path has a backslash or a dot segment."],
    ["Guard", "401", "`invalid_dpop_proof`", "The token is bound to a key, and its proof is wrong or used."],
    ["Guard", "403", "`already_signed_in`", "`anonymousRequired` kept a signed-in caller out."],
    ["Guard", "503", "`auth_unavailable`", "Postern could not be asked. The guard's log says why."],
  ],
)}
`;
