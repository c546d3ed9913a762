import type { JsonSchema } from "@valibot/to-json-schema";
import { ERROR_STATUS } from "../../schema/errors.ts";
import { errorTexts } from "../../ui/locales/errors.ts";

type Content = Record<string, { schema: JsonSchema }>;

interface Described {
  summary: string;
  description?: string;
  parameters: { name: string; in: string }[];
  requestBody?: { content: Content };
  responses: Record<string, { content?: Content }>;
}

export interface OpenApi {
  paths: Record<string, Record<string, Described>>;
  components: { schemas: Record<string, JsonSchema> };
}

function shape(schema: JsonSchema | boolean | undefined): string {
  if (typeof schema !== "object") return "";
  if (schema.$ref) return schema.$ref.replace(/.*\//, "");
  if (schema.anyOf) return schema.anyOf.map(shape).join(" or ");
  const { properties = {}, required = [] } = schema;
  if ("next_cursor" in properties && "page" in properties)
    return `list of ${shape((properties.items as JsonSchema).items as JsonSchema)}`;
  return `{${Object.keys(properties)
    .map((name) => (required.includes(name) ? name : `${name}?`))
    .join(", ")}}`;
}

const shapeOf = (content: Content | undefined): string => shape(content?.["application/json"]?.schema);

const code = (text: string): string => text && `\`${text}\``;

function row(
  path: string,
  method: string,
  { summary, description, parameters, requestBody, responses }: Described,
): string[] {
  const query = parameters.filter((parameter) => parameter.in === "query").map(({ name }) => name);
  const answers = Object.entries(responses).filter(([status]) => status !== "default");
  return [
    code(`${method.toUpperCase()} ${path}`),
    `${summary}. ${description ?? ""}`.trim(),
    code(query.length > 0 ? `?${query.join(", ")}` : shapeOf(requestBody?.content)),
    answers.map(([status, { content }]) => `${status} ${code(shapeOf(content))}`.trim()).join(", "),
  ];
}

const table = (head: string[], rows: string[][]): string =>
  [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");

export function apiReference({ paths, components }: OpenApi): string {
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, described]) => row(path, method, described)),
  );
  const shapes = Object.entries(components.schemas).map(([name, schema]) => [name, code(shape(schema))]);
  const errors = Object.entries(ERROR_STATUS).map(([name, status]) => [
    String(status),
    code(name),
    errorTexts.en?.[`error.${name}`] ?? "",
  ]);
  return `# API reference

Written by \`npm run generate\` from the OpenAPI document, which also has the types and limits and is served at
\`/.well-known/openapi.json\`. [Sessions and tokens](sessions.md) has the conventions for bodies, errors and lists.

## Routes

${table(["Route", "What it does", "Takes", "Answers"], routes)}

## Shapes

${table(["Name", "Fields"], shapes)}

## Errors

${table(["Status", "Code", "Title"], errors)}
`;
}
