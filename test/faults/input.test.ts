import { beforeEach, expect, test } from "vitest";
import { convert } from "../../cli/tasks/openapi/shapes.ts";
import { endpoints } from "../../functions/all.ts";
import { OPERATIONS } from "../../schema/operations.ts";
import { ActivityQuery } from "../../schema/requests/activity.ts";
import { ClientForm, GrantForm, RoleForm } from "../../schema/requests/console.ts";
import { RenamePasskeyBody } from "../../schema/requests/factors.ts";
import { UpdateMeBody } from "../../schema/requests/me.ts";
import {
  AddMemberBody,
  CreateOrgBody,
  KeysQuery,
  MemberRolesBody,
  OrgForm,
  OrgsQuery,
} from "../../schema/requests/orgs.ts";
import { Paging } from "../../schema/requests/paging.ts";
import { CreateUserBody, UsersQuery } from "../../schema/requests/users.ts";
import { newEmail } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({
  topology: "single",
  env: {
    AUTH_ARGON2_MEMORY: "7168",
    AUTH_THROTTLE_ACCOUNT: "off",
    AUTH_CONFIRMABLE: "true",
    AUTH_ORGANIZATIONS: "true",
    AUTH_API_KEYS: "true",
    AUTH_PASSWORDLESS: "true",
    AUTH_PROVIDERS: "github",
    AUTH_PROVIDER_GITHUB_CLIENT_ID: "id",
    AUTH_PROVIDER_GITHUB_CLIENT_SECRET: "secret",
  },
});

/** A real organisation, or its routes would refuse before they read their input. */
let org;
beforeEach(async () => {
  if (org && (await api.value("select 1 from auth_orgs where id = ?", org.id))) return;
  const owner = await api.admin();
  org = { ...(await api.post("/orgs", { name: "Acme" }, owner)).body, ownerId: owner.id };
});

const NASTY = [
  null,
  true,
  -1,
  1e308,
  0.5,
  "",
  " ",
  "\0",
  "\ud800",
  "%",
  "' or 1=1 --",
  "x".repeat(5000),
  "__proto__",
  [],
  [null],
  {},
  { id: {} },
];
const plausible = (name, { type, enum: choices }) =>
  choices?.[0] ??
  { email: newEmail(), action: "doc.read" }[name] ??
  { boolean: false, object: {}, array: [], integer: 1 }[type] ??
  "a".repeat(43);

/** `[path, body]` for each nasty value in each field, and in the path. */
function badRequests(route, { body, query }) {
  const pattern = route.replace("/orgs/:id", `/orgs/${org.id}`).replace(":user_id", org.ownerId);
  const path = pattern.replace(":provider", "github").replace(/:\w+/g, "x");
  const { properties = {}, required = [] } = body || query ? convert(body ?? query) : {};
  const base = Object.fromEntries(required.map((name) => [name, plausible(name, properties[name])]));
  const inputs = Object.keys(properties).flatMap((name) => NASTY.map((value) => ({ ...base, [name]: value })));
  const segments = ["%00", "%ff", "%", "a%40b", "%F0%9F%98%80", "x".repeat(3000)];
  return [
    ...inputs.map((input) => (body ? [path, input] : [`${path}?${new URLSearchParams(input)}`])),
    ...segments.map((segment) => [route.replace(/:\w+/g, segment), body && base]),
  ];
}

const expectNo5xx = ({ status, text }, target, input) =>
  expect(status, `${target.slice(0, 80)} ${JSON.stringify(input)?.slice(0, 200)}: ${text.slice(-400)}`).toBeLessThan(
    500,
  );

test.each(Object.entries(OPERATIONS))("bad input to %s gives no 5xx", async (route, operation) => {
  const [method, pattern] = route.split(" ");
  const { needs } = operation;
  const caller = !needs
    ? undefined
    : needs === "client" || route === "POST /activity"
      ? await api.client(["auth:activity:write"])
      : await api.admin();
  for (const [target, json] of badRequests(pattern, operation))
    expectNo5xx(await api.request(method, target, json, caller), target, json);
});

/** What the routes that exist only as pages read. The others read nothing but their path. */
const PAGE_INPUT = {
  "POST /account/language": { body: UpdateMeBody },
  "POST /passkeys/:id/rename": { body: RenamePasskeyBody },
  "GET /admin": { query: Paging },
  "GET /admin/users": { query: UsersQuery },
  "GET /admin/users/:id": { query: Paging },
  "POST /admin/new-user": { body: CreateUserBody },
  "POST /admin/users/:id/grant": { body: GrantForm },
  "GET /admin/users/:id/remove-role": { query: GrantForm },
  "POST /admin/users/:id/remove-role": { query: GrantForm },
  "GET /admin/roles": { query: Paging },
  "POST /admin/new-role": { body: RoleForm },
  "POST /admin/roles/:id": { body: RoleForm },
  "GET /admin/clients": { query: Paging },
  "POST /admin/new-client": { body: ClientForm },
  "POST /orgs/:id/details": { body: OrgForm },
  "POST /orgs/:id/members/:user_id/roles": { body: MemberRolesBody },
  "GET /keys/new": { query: KeysQuery },
  "GET /admin/orgs": { query: OrgsQuery },
  "POST /admin/new-org": { body: CreateOrgBody },
  "POST /admin/orgs/:id/members": { body: AddMemberBody },
  "GET /admin/activity": { query: ActivityQuery },
};

const browserRoutes = new Set(
  Object.values(endpoints)
    .flatMap(({ app }) => app().routes.map(({ method, path }) => `${method} ${path}`))
    .filter((route) => /^(GET|POST) /.test(route)),
);

test.each([...browserRoutes])("bad input from a browser to %s gives no 5xx", async (route) => {
  const [method, pattern] = route.split(" ");
  const { token } = await api.admin();
  const headers = { accept: "text/html" };
  for (const [target, form] of badRequests(pattern, PAGE_INPUT[route] ?? OPERATIONS[route] ?? {})) {
    expectNo5xx(await api.request(method, target, undefined, { token, headers, form }), target, form);
  }
});
