import { readdirSync } from "node:fs";
import { type JsonSchema, toJsonSchema } from "@valibot/to-json-schema";
import type { GenericSchema, ObjectEntries, ObjectSchema } from "valibot";
import * as inlineResponses from "../../../schema/inline-responses.ts";
import { Scopes } from "../../../schema/requests/apis.ts";
import { JsonObject } from "../../../schema/requests/fields.ts";
import * as responses from "../../../schema/responses.ts";
import type { ShapeName } from "../../../schema/route.ts";
import * as webAuthn from "../../../schema/webauthn.ts";
import { shapeComments } from "./comments.ts";
import { GLOSSARY, type Term } from "./glossary.ts";

// Turns the schemas of schema/ into OpenAPI's components, in the forms that generators of clients read best.

const objectsIn = (module: object): [string, GenericSchema][] =>
  Object.entries(module).filter(([, value]) => value?.kind === "schema");

const ANSWERS = Object.fromEntries([responses, inlineResponses, webAuthn].flatMap(objectsIn));

/** Those that others spread come first. */
const REQUEST_FILES = [...new Set(["fields.ts", "paging.ts", "sign-in.ts", ...readdirSync("schema/requests")])];

const REQUEST_NAMES = new Map(
  (await Promise.all(REQUEST_FILES.map((file) => import(`../../../schema/requests/${file.slice(0, -3)}.ts`))))
    .flatMap(objectsIn)
    .map(([name, schema]) => [schema, name]),
);

const ANSWER_COMMENTS = shapeComments([
  ...readdirSync("schema/responses")
    .sort()
    .map((file) => `responses/${file}`),
  "inline-responses.ts",
  "webauthn.ts",
]);
const REQUEST_COMMENTS = shapeComments(REQUEST_FILES.map((file) => `requests/${file}`));

/** The routes leave these to the WebAuthn library, and so declare them as any object. */
const CREDENTIALS: Record<string, string> = {
  AddPasskeyBody: "PasskeyRegistration",
  PasskeyLoginBody: "PasskeyAssertion",
};

/** Where a useful body needs more than its required fields. */
const EXAMPLE_FIELDS: Record<string, string[]> = {
  RegisterBody: ["email", "password"],
  LoginBody: ["email", "password"],
  TokenBody: ["grant_type", "refresh_token"],
  ChangePasswordBody: ["password", "new_password"],
  ChangeEmailBody: ["password", "email"],
  ClientMetadata: ["client_name", "redirect_uris"],
  SessionOptions: ["mode"],
  Problem: ["status", "code", "title", "request_id", "errors"],
};

/** These begin with a check in code, which the converter cannot read. */
const WRITTEN_AS_CODE = new Map<unknown, JsonSchema>([
  [JsonObject, { type: "object", additionalProperties: {} }],
  [Scopes.pipe[0], { type: "object", additionalProperties: { type: "string" } }],
]);

const REF = "#/components/schemas/";

export function convert(schema: GenericSchema, definitions?: Record<string, GenericSchema>): JsonSchema {
  const {
    $schema: _dialect,
    $defs: _named,
    ...converted
  } = toJsonSchema(schema, {
    target: "draft-2020-12",
    typeMode: "input",
    // Checks written as code have no JSON Schema, and are left out.
    errorMode: "ignore",
    definitions,
    overrideSchema: ({ valibotSchema }) => WRITTEN_AS_CODE.get(valibotSchema),
    overrideRef: ({ referenceId }) => REF + referenceId,
  });
  return converted;
}

/** Swift's generator drops a field that is `anyOf` with null, and Kotlin's reads an integer of no format as 32 bits. */
function forGenerators(schema: JsonSchema): JsonSchema {
  const { anyOf, const: only, prefixItems, ...rest } = schema as JsonSchema & { prefixItems?: JsonSchema[] };
  const [first, second] = (anyOf ?? []) as JsonSchema[];
  if (first?.type && second?.type === "null") {
    const inner = forGenerators(first);
    return { ...rest, ...inner, type: [inner.type, "null"] } as JsonSchema;
  }
  if (only !== undefined) return { ...rest, type: typeof only as "string", enum: [only] };
  if (prefixItems) return { ...rest, items: prefixItems[0], maxItems: prefixItems.length };
  return { ...rest, ...(anyOf && { anyOf }), ...(rest.type === "integer" && { format: "int64" }) };
}

export const termFor = (shape: string, field: string): Term => ({
  ...GLOSSARY[field],
  ...GLOSSARY[`${shape}.${field}`],
});

function meaningOf(shape: string, field: string, comments: Map<string, string> | undefined): string {
  const meaning = comments?.get(field) ?? termFor(shape, field).means;
  if (!meaning) throw new Error(`${shape}.${field} needs a doc comment, or a line in cli/tasks/openapi/glossary.ts`);
  return meaning;
}

/** `shape` names the whole, and `comments` are on its own fields. */
function described(given: JsonSchema, shape: string, comments?: Map<string, string>): JsonSchema {
  const schema = forGenerators(given);
  const { properties, items, anyOf } = schema;
  const fields = Object.entries(properties ?? {}).map(([field, value]) => [
    field,
    { description: meaningOf(shape, field, comments), ...described(value as JsonSchema, "", comments) },
  ]);
  return {
    ...schema,
    ...(properties && { properties: Object.fromEntries(fields) }),
    ...(items && { items: described(items as JsonSchema, "") }),
    ...(anyOf && { anyOf: anyOf.map((one) => described(one as JsonSchema, shape, comments)) }),
  };
}

/** The schemas that the document has come to name. */
export class Components {
  readonly schemas: Record<string, JsonSchema> = {};
  /** The operations that take each body. */
  readonly #takers = new Map<string, string[]>();

  answer(shape: ShapeName): JsonSchema {
    const [, wrapper, item = shape] = /^(\w+)<(\w+)>$/.exec(shape) ?? [];
    const schema = ANSWERS[item] as ObjectSchema<ObjectEntries, undefined>;
    const { description, fields } = ANSWER_COMMENTS.get(item) ?? {};
    if (wrapper === "List") return this.#add(`${item}List`, responses.listOf(schema), `One page of ${item} items.`);
    if (wrapper)
      return this.#add(`Changed${item}`, responses.changed(schema), `${item}, and whether it changed.`, fields, item);
    return this.#add(item, schema, description, fields);
  }

  body(schema: GenericSchema, operationId: string): JsonSchema {
    const name = REQUEST_NAMES.get(schema);
    if (!name) throw new Error(`The body of ${operationId} must be exported from schema/requests/`);
    const { description, fields } = REQUEST_COMMENTS.get(name) ?? {};
    const converted = convert(schema);
    const credential = CREDENTIALS[name];
    if (credential) Object.assign(converted.properties ?? {}, { credential: this.answer(credential as ShapeName) });
    const takers = [...(this.#takers.get(name) ?? []), `\`${operationId}\``];
    this.#takers.set(name, takers);
    const whole = `The body of ${takers.join(", ")}. ${description ?? ""}`.trim();
    this.schemas[name] = this.#withExample({ description: whole, ...described(converted, name, fields) }, name);
    return { $ref: REF + name };
  }

  descriptionOf({ $ref = "" }: JsonSchema): string | undefined {
    return this.schemas[$ref.slice(REF.length)]?.description;
  }

  /** Queries stay parameters, and get no name. */
  query(schema: GenericSchema): JsonSchema {
    const name = REQUEST_NAMES.get(schema) ?? "";
    // Every number in a query is a count, or a time in whole units.
    const whole = JSON.parse(JSON.stringify(convert(schema)).replaceAll('"type":"number"', '"type":"integer"'));
    return described(whole, name, REQUEST_COMMENTS.get(name)?.fields);
  }

  #add(
    name: string,
    schema: GenericSchema,
    description?: string,
    comments?: Map<string, string>,
    shape = name,
  ): JsonSchema {
    if (!description) throw new Error(`${name} needs a doc comment`);
    if (!this.schemas[name]) {
      const others = Object.fromEntries(Object.entries(ANSWERS).filter(([, other]) => other !== schema));
      const converted = convert(schema, others);
      for (const [, inner] of JSON.stringify(converted).matchAll(/schemas\/(\w+)/g)) this.answer(inner as ShapeName);
      this.schemas[name] = this.#withExample({ description, ...described(converted, shape, comments) }, shape);
    }
    return { $ref: REF + name };
  }

  #withExample(schema: JsonSchema, shape: string): JsonSchema {
    return { ...schema, examples: [this.#exampleOf(schema, shape)] } as JsonSchema;
  }

  /** Holds the required fields, or where none is required, the first that has an example. */
  #exampleOf(
    { $ref, anyOf, enum: choices, properties, required = [], items }: JsonSchema,
    shape: string,
    field = "",
  ): unknown {
    if ($ref) return ((this.schemas[$ref.slice(REF.length)] as JsonSchema).examples as unknown[])[0];
    if (anyOf) return this.#exampleOf(anyOf[0] as JsonSchema, shape);
    if (choices) return choices[0];
    const { example } = termFor(shape, field);
    if (example !== undefined && !properties) return example;
    if (items) return [this.#exampleOf(items as JsonSchema, "")];
    if (!properties) throw new Error(`${shape}.${field} needs an example in cli/tasks/openapi/glossary.ts`);
    const known = Object.keys(properties).filter((name) => termFor(shape, name).example !== undefined);
    const shown = (!field && EXAMPLE_FIELDS[shape]) || (required.length > 0 ? required : known.slice(0, 1));
    const inner = field ? "" : shape;
    return Object.fromEntries(
      shown.map((name) => [name, this.#exampleOf(properties[name] as JsonSchema, inner, name)]),
    );
  }
}
