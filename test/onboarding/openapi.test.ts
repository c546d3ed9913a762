import { readFileSync } from "node:fs";
import * as v from "valibot";
import { expect, test } from "vitest";
import { createTestPostern } from "../../dist/cli/testing.js";
import { ERROR_STATUS, OAUTH_ERROR_STATUS } from "../../schema/errors.ts";
import { OPERATIONS } from "../../schema/operations.ts";

// That answers fit this document, and the released one, is checked for every request of every suite: see support/openapi.ts.

const [document, released] = ["schema/openapi.json", "test/fixtures/released/0.1.0.openapi.json"].map((path) =>
  JSON.parse(readFileSync(path, "utf8")),
);

const operationsOf = ({ paths }) =>
  Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, one]) => ({
      ...one,
      path,
      method,
      line: `${method.toUpperCase()} ${path.replace(/\{(\w+)\}/g, ":$1")}`,
    })),
  );
const bodyOf = ({ requestBody }) => requestBody?.content["application/json"].schema;
const resolved = (schema) => document.components.schemas[schema?.$ref?.split("/").at(-1)] ?? schema;

test("every body and answer has a name, and each body's example is one that the server takes", () => {
  for (const operation of operationsOf(document)) {
    const contents = [operation.requestBody, ...Object.values(operation.responses)].flatMap((one) =>
      Object.values(one?.content ?? {}),
    );
    for (const { schema } of contents) expect(Object.keys(schema), operation.line).toEqual(["$ref"]);
    if (operation.requestBody)
      expect(
        v.safeParse(OPERATIONS[operation.line].body, resolved(bodyOf(operation)).examples[0]).issues,
        operation.line,
      ).toBeUndefined();
  }
});

test("only an age is a fraction, and no field is in a form that generators drop", () => {
  const found = [];
  JSON.stringify(document, (name, value) => {
    if ([value?.type].flat().includes("number") || value?.type === "null" || value?.prefixItems) found.push(name);
    return value;
  });
  expect(found).toEqual(["age"]);
});

test("every field has a type, without which generators refuse the whole document", () => {
  const fields = [];
  JSON.stringify(document, (name, value) => {
    if (name === "properties") fields.push(...Object.entries(value));
    if (name === "parameters") fields.push(...value.map((one) => [one.name, one.schema]));
    return value;
  });
  expect(fields.length).toBeGreaterThan(500);
  expect(fields.filter(([, { type, $ref }]) => !type && !$ref)).toEqual([]);
});

test("every error code belongs to some operation", () => {
  const listed = operationsOf(document).flatMap(({ responses }) =>
    Object.values(responses).flatMap((one) => one["x-error-codes"] ?? []),
  );
  const unlisted = Object.keys({ ...ERROR_STATUS, ...OAUTH_ERROR_STATUS }).filter((code) => !listed.includes(code));
  expect(unlisted).toEqual(["method_not_allowed"]);
});

test("every request that the released document allows is still allowed", () => {
  for (const old of operationsOf(released)) {
    const now = document.paths[old.path]?.[old.method];
    expect(now, old.line).toBeDefined();
    const [before, after] = [
      [old, bodyOf(old)],
      [now, resolved(bodyOf(now))],
    ].map(([{ parameters }, body]) => ({
      names: [...parameters.map(({ name }) => name), ...Object.keys(body?.properties ?? {})],
      required: [...parameters.filter(({ required }) => required).map(({ name }) => name), ...(body?.required ?? [])],
    }));
    expect(after.names, old.line).toEqual(expect.arrayContaining(before.names));
    expect(before.required, old.line).toEqual(expect.arrayContaining(after.required));
  }
});

test("the served document demands no field that `userPayload` may leave out", async () => {
  const requiredWith = async (config) => {
    const postern = await createTestPostern(config);
    const served = await (await fetch(`${postern.url}/.well-known/openapi.json`)).json().finally(postern.close);
    return served.components.schemas.User.required;
  };
  expect(await requiredWith({})).toContain("email");
  expect(await requiredWith({ userPayload: ({ id }) => ({ id }) })).toEqual([]);
});
