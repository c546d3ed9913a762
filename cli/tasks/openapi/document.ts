import type { JsonSchema } from "@valibot/to-json-schema";
import { OPERATIONS, type Operation } from "../../../schema/operations.ts";
import { type RouteComment, routeComments } from "./comments.ts";
import { errorsOf } from "./errors.ts";
import { Components, termFor } from "./shapes.ts";

/** Each tag, with the first path segments of its routes. A generator makes a class of each. */
const TAGS: [name: string, segments: string[], description: string][] = [
  ["Sessions", ["register", "login", "logout", "token", "sessions"], "Register, sign in, refresh and sign out."],
  ["Account", ["me", "change", "consents"], "What users do with their own account."],
  ["Mailed links", ["confirm", "reset", "passwordless"], "Confirm an email, reset a password, sign in without one."],
  ["Two-factor", ["mfa"], "Authenticator apps and recovery codes."],
  ["Passkeys", ["passkeys"], "WebAuthn credentials."],
  ["Providers", ["oauth"], "Sign in with Google, Apple and others."],
  ["Organizations", ["orgs", "invitations"], "Teams, their members and invitations. Needs AUTH_ORGANIZATIONS."],
  ["API keys", ["keys"], "Credentials for scripts. Needs AUTH_API_KEYS."],
  ["Checks", ["verify", "introspect", "revoke", "revocations"], "How a service checks a credential, or ends one."],
  ["OpenID provider", ["authorize", "device", "userinfo"], "For third parties' apps."],
  ["Users", ["users"], "Manage users and their grants."],
  ["Roles", ["roles"], "Manage roles and their permissions."],
  ["Clients", ["clients", "apis"], "Manage the services and apps that call Postern, and the APIs that they may use."],
  ["Activity", ["activity", "outbox"], "The activity log, and mail and webhooks that are not yet delivered."],
  ["Discovery", ["health", ".well-known"], "Health, public keys and metadata."],
];

const OTHER_ERRORS = "Another error, as from HTTP Basic or a proxy's headers where those are switched on.";

const RETRY_AFTER = { "Retry-After": { $ref: "#/components/headers/RetryAfter" } };

function whoMayCall(needs: Operation["needs"]): string {
  if (!needs) return "Anyone may call it.";
  if (needs === "credential") return "Needs a credential.";
  if (needs === "client") return "Needs a client's token, or its id and secret.";
  if (needs === "user") return "Needs a signed-in user.";
  return needs === "fresh login" || needs === "member" ? `Needs a ${needs}.` : `Needs \`${needs}\`.`;
}

function parametersOf({ line, query }: Operation, components: Components): object[] {
  const [, collection] = line.split("/");
  const meaning = (name: string) => termFor(`/${collection}`, name).means;
  const text = { type: "string" };
  const { properties = {}, required = [] } = query ? components.query(query) : {};
  return [
    ...(line.match(/(?<=:)\w+/g) ?? []).map((name) => ({
      name,
      in: "path",
      description: meaning(name),
      required: true,
      schema: text,
    })),
    ...Object.entries(properties as Record<string, JsonSchema>).map(([name, { description, ...schema }]) => ({
      name,
      in: "query",
      description,
      required: required.includes(name),
      schema,
    })),
    ...(line === "POST /token"
      ? [{ name: "Idempotency-Key", in: "header", description: meaning("Idempotency-Key"), schema: text }]
      : []),
  ];
}

function responsesOf(operation: Operation, listed: string[], components: Components): object {
  const content = operation.oauthErrors
    ? { "application/json": { schema: components.answer("OAuthError") } }
    : { "application/problem+json": { schema: components.answer("Problem") } };
  const successes = Object.entries(operation.answers).map(([status, shape]) => {
    if (!shape) return [status, { description: status === "303" ? "Sends the browser on." : "Done, with no body." }];
    const schema = components.answer(shape);
    return [status, { description: components.descriptionOf(schema), content: { "application/json": { schema } } }];
  });
  const failures = Object.entries(errorsOf(operation, listed)).map(([status, codes]) => [
    status,
    {
      description: codes.map((code) => `\`${code}\``).join(", "),
      "x-error-codes": codes,
      headers: status === "429" || status === "503" ? RETRY_AFTER : undefined,
      content,
    },
  ]);
  return { ...Object.fromEntries([...successes, ...failures]), default: { description: OTHER_ERRORS, content } };
}

function describe(operation: Operation, comment: RouteComment | undefined, components: Components): object {
  const { line, needs, body } = operation;
  if (!comment?.id) throw new Error(`${line} needs a doc comment with its summary and an @id`);
  const [tag] = TAGS.find(([, segments]) => segments.includes(line.split("/")[1] ?? "")) ?? [];
  if (!tag) throw new Error(`${line} needs a tag in cli/tasks/openapi/document.ts`);
  const schema = body && components.body(body, comment.id);
  return {
    operationId: comment.id,
    tags: [tag],
    summary: comment.summary,
    description: whoMayCall(needs),
    security: needs ? [{ bearer: [] }, needs === "client" ? { client: [] } : { cookie: [] }] : [],
    parameters: parametersOf(operation, components),
    requestBody: body && {
      required: Object.values(body.entries).some(({ type }) => type !== "optional" && type !== "nullish"),
      content: { "application/json": { schema }, "application/x-www-form-urlencoded": { schema } },
    },
    responses: responsesOf(operation, comment.errors, components),
  };
}

export function openApiDocument(version: string): object {
  const comments = routeComments();
  const components = new Components();
  const paths: Record<string, Record<string, object>> = {};
  for (const [route, operation] of Object.entries(OPERATIONS)) {
    const [method = "", pattern = ""] = route.split(" ");
    const path = pattern.replace(/:(\w+)/g, "{$1}");
    paths[path] = { ...paths[path], [method.toLowerCase()]: describe(operation, comments.get(route), components) };
  }
  return {
    openapi: "3.1.0",
    info: {
      title: "Postern",
      version,
      description:
        "An authentication API. Each error's answer lists its codes, also in `x-error-codes`. Answers may gain fields, so a client must ignore those that it does not know.",
      license: { name: "MIT", identifier: "MIT" },
    },
    // A running Postern puts AUTH_URL here.
    servers: [{ url: "/" }],
    tags: TAGS.map(([name, , description]) => ({ name, description })),
    paths,
    components: {
      schemas: Object.fromEntries(Object.entries(components.schemas).sort(([a], [b]) => (a < b ? -1 : 1))),
      headers: { RetryAfter: { description: "Seconds to wait before trying again.", schema: { type: "integer" } } },
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer", bearerFormat: "JWT", description: "An access token." },
        client: { type: "http", scheme: "basic", description: "A client's id and secret." },
        cookie: {
          type: "apiKey",
          in: "cookie",
          name: "__Host-postern",
          description:
            "A browser's session. On plain HTTP its name has no prefix, and with AUTH_COOKIE_DOMAIN the prefix is __Secure-.",
        },
      },
    },
  };
}
