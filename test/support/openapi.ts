import { readFileSync } from "node:fs";
import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { expect } from "vitest";

/** With objects closed, so that a field the document does not name fails too. */
const document = JSON.parse(readFileSync("schema/openapi.json", "utf8"), (_, value) =>
  value?.type === "object" && value.properties ? { additionalProperties: false, ...value } : value,
);
for (const open of ["Introspection", "ServerMetadata", "PasskeyOptions"])
  document.components.schemas[open].additionalProperties = true;

const ajv = addFormats(new Ajv({ strict: false }));
ajv.addSchema(document, "openapi");

const routes = Object.keys(document.paths).map((path) => ({
  path,
  pattern: new RegExp(`^${path.replace(/\{\w+\}/g, "[^/]+")}/?$`),
}));
const pointer = (...steps) =>
  `openapi#/${steps.map((step) => encodeURIComponent(step.replaceAll("/", "~1"))).join("/")}`;

/** Every JSON answer that any test receives goes through here. */
export function expectDocumented(method, target, { status, headers, body }) {
  const verb = method.toLowerCase();
  const { path } =
    routes.find((route) => route.pattern.test(target.split("?")[0]) && document.paths[route.path][verb]) ?? {};
  const type = headers.get("content-type")?.split(";")[0];
  if (!path || type === "text/html" || status === 303 || path.includes("well-known")) return;
  const key = status >= 400 ? "default" : String(status);
  const described = document.paths[path][verb].responses[key];
  expect(described, `${method} ${path} documents ${status}`).toBeDefined();
  if (!described.content) return expect(body).toBeUndefined();
  const validate = ajv.getSchema(pointer("paths", path, verb, "responses", key, "content", type, "schema"));
  expect(validate?.(body) || ajv.errorsText(validate?.errors), `${method} ${path} ${status} ${type}`).toBe(true);
}
