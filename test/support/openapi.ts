import { readFileSync } from "node:fs";
import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { expect } from "vitest";

const read = (path, reviver?) => JSON.parse(readFileSync(path, "utf8"), reviver);

/** With objects closed, so that a field the document does not name fails too. */
const document = read("schema/openapi.json", (_, value) =>
  value?.type === "object" && value.properties ? { additionalProperties: false, ...value } : value,
);
for (const open of ["Introspection", "ServerMetadata"]) document.components.schemas[open].additionalProperties = true;

/** What apps' clients were generated from. */
const released = read("test/fixtures/released/0.1.0.openapi.json");

const ajv = addFormats(new Ajv({ strict: false }));
ajv.addSchema(document, "openapi").addSchema(released, "released");

const routes = Object.keys(document.paths).map((path) => ({
  path,
  pattern: new RegExp(`^${path.replace(/\{\w+\}/g, "[^/]+")}/?$`),
}));

function expectToFit(name, path, verb, key, type, body) {
  const steps = ["paths", path, verb, "responses", key, "content", type, "schema"];
  const validate = ajv.getSchema(
    `${name}#/${steps.map((step) => encodeURIComponent(step.replaceAll("/", "~1"))).join("/")}`,
  );
  expect(validate?.(body) || ajv.errorsText(validate?.errors), `${name}: ${verb} ${path} ${key} ${type}`).toBe(true);
}

/** These reach only a deployment that has switched organisations on. */
const isOfOrgs = (body) => body?.kind === "org" || body?.items?.some(({ type }) => type === "org" || type === "member");

/** Every JSON answer that any test receives goes through here. `sent` holds the request's headers. */
export function expectDocumented(method, target, { status, headers, body }, sent = new Headers()) {
  const verb = method.toLowerCase();
  const { path } =
    routes.find((route) => route.pattern.test(target.split("?")[0]) && document.paths[route.path][verb]) ?? {};
  const type = headers.get("content-type")?.split(";")[0];
  if (!path || type === "text/html" || status === 303 || status === 405 || path.includes("well-known")) return;
  const { responses, security } = document.paths[path][verb];
  const code = body?.code ?? body?.error;
  const isBasicLogin = /^basic /i.test(sent.get("authorization")) && security.some(({ cookie }) => cookie);
  const isDefault = status >= 400 && (isBasicLogin || sent.has("postern-proxy-secret"));
  const key = isDefault ? "default" : String(status);
  const described = responses[key];
  expect(described, `${method} ${path} documents ${status} ${code ?? ""}`).toBeDefined();
  if (status >= 400 && !isDefault) expect(described["x-error-codes"], `${method} ${path} ${status}`).toContain(code);
  if (!described.content) return expect(body).toBeUndefined();
  expectToFit("openapi", path, verb, key, type, body);

  const oldKey = status >= 400 ? "default" : key;
  // No released request can ask for a DPoP token or a public client.
  const isNew = isOfOrgs(body) || body?.token_type === "DPoP" || (status === 201 && body.public === true);
  if (released.paths[path]?.[verb]?.responses[oldKey] && !isNew)
    expectToFit("released", path, verb, oldKey, type, body);
}
