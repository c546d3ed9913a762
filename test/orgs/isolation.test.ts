import { beforeAll, describe, expect, test } from "vitest";
import { endpoints } from "../../functions/all.ts";
import { OPERATIONS } from "../../schema/operations.ts";
import { cookieOf, newEmail } from "../support/http.ts";
import { useOrgs } from "../support/orgs.ts";

// Walks every route of the functions `orgs` and `keys`, and the console's for both. They are read from the routers, so a
// new route fails here until it has a line in WALK.

const { api, newOrg, invite, join, newKey, tokenFor } = useOrgs();

const roles = { roles: ["org:member"] };
/** What a plain member gets in their own organisation, and a body that would work. */
const WALK = {
  "GET /orgs/:id": [200],
  "PATCH /orgs/:id": [403, { name: "Taken" }],
  "DELETE /orgs/:id": [403],
  "GET /orgs/:id/activity": [403],
  "GET /orgs/:id/members": [200],
  "POST /orgs/:id/members": [403, { user: "someone@example.com" }],
  "PATCH /orgs/:id/members/:user_id": [403, roles],
  "DELETE /orgs/:id/members/:user_id": [403],
  "GET /orgs/:id/invitations": [403],
  "POST /orgs/:id/invitations": [403, { email: newEmail() }],
  "POST /orgs/:id/invitations/:invitation_id/resend": [403],
  "DELETE /orgs/:id/invitations/:invitation_id": [403],
  "POST /orgs/:id/details": [403, { name: "Taken" }],
  "GET /orgs/:id/delete": [403],
  "POST /orgs/:id/delete": [403],
  "GET /orgs/:id/members/:user_id/roles": [403],
  "POST /orgs/:id/members/:user_id/roles": [403, roles],
  "GET /orgs/:id/members/:user_id/remove": [403],
  "POST /orgs/:id/members/:user_id/remove": [403],
  "POST /orgs/:id/invitations/:invitation_id/cancel": [403],
  "GET /keys": [403],
  "POST /keys": [403, { name: "Stolen" }],
  "GET /keys/new": [403],
  "DELETE /keys/:id": [403],
  "POST /keys/:id/revoke": [403],
};

const routesOf = (name) => [...new Set(endpoints[name].app().routes.map(({ method, path }) => `${method} ${path}`))];
const ABOUT_NONE = ["GET /orgs", "POST /orgs"];
const CONSOLE = routesOf("admin").filter((line) => /org|keys/.test(line));

test("the walk has every route", () => {
  expect([...routesOf("orgs"), ...routesOf("keys")].sort()).toEqual([...ABOUT_NONE, ...Object.keys(WALK)].sort());
  expect(CONSOLE.length).toBeGreaterThan(5);
});

async function withCookie(user) {
  return {
    ...user,
    browser: {
      cookie: cookieOf(await api.login(user, { mode: "cookie" })),
      headers: { accept: "text/html", origin: api.url },
    },
  };
}

async function furnished(name) {
  const org = await newOrg({ name, owner: await withCookie(await api.signUp()) });
  const [admin, member, other] = await Promise.all(
    ["admin", "member", "member"].map(async (role) => withCookie(await join(org, [`org:${role}`]))),
  );
  const [invitation, key] = [
    await invite(org, newEmail()),
    await newKey(org.owner, { name: `${name} key`, org_id: org.id }),
  ];
  return { ...org, admin, member, other, invitation, key };
}

let [ours, theirs, stranger] = [];
beforeAll(async () => {
  [ours, theirs, stranger] = [
    await furnished("Ours"),
    await furnished("Confidential"),
    await withCookie(await api.signUp()),
  ];
});

const TABLES = ["auth_orgs", "auth_grants", "auth_invitations", "auth_api_keys", "auth_activity"];
const state = () => Promise.all(TABLES.map((table) => api.sql(`select * from ${table}`)));

/** `org` gives the path's organisation, and `ids` every other id. Asks as an app, where the route has JSON, and as a browser. */
async function ask(line, caller, org, ids = org) {
  const [method, pattern] = line.split(" ");
  const isKeys = pattern.startsWith("/keys");
  const values = {
    id: isKeys ? ids.key.id : org.id,
    user_id: ids.other.id,
    invitation_id: ids.invitation.id,
    key: ids.key.id,
  };
  const path = pattern.replace(/:(\w+)/g, (_, name) => values[name]) + (isKeys ? `?org_id=${org.id}` : "");
  const body =
    method === "GET" || method === "DELETE" ? undefined : { ...WALK[line]?.[1], ...(isKeys && { org_id: org.id }) };
  const answers = [
    ...(line in OPERATIONS ? [await api.request(method, path, body, { token: caller.token })] : []),
    ...(caller.browser && /GET|POST/.test(method)
      ? [
          await fetch(api.url + path, {
            method,
            redirect: "manual",
            body: body && new URLSearchParams(body),
            headers: { ...caller.browser.headers, cookie: caller.browser.cookie },
          }).then(async (page) => ({ status: page.status, text: await page.text() })),
        ]
      : []),
  ];
  return { statuses: [...new Set(answers.map(({ status }) => status))], text: answers.map(({ text }) => text).join() };
}

const secretsOf = (org) => new RegExp([org.name, org.other.email, org.invitation.email, org.key.prefix].join("|"));

describe.each(Object.keys(WALK))("%s", (line) => {
  test("is 404 to a stranger, and to a member, an admin and the owner of another organisation", async () => {
    const before = await state();
    for (const caller of [stranger, ours.member, ours.admin, ours.owner]) {
      const { statuses, text } = await ask(line, caller, theirs);
      expect([statuses, secretsOf(theirs).test(text)]).toEqual([[404], false]);
      expect((await ask(line, caller, { id: "none" }, theirs)).statuses).toEqual([404]);
    }
    expect(await state()).toEqual(before);
  });

  if (/:(user_id|invitation_id)|keys\/:id/.test(line))
    test("is 404 with another organisation's ids under one's own", async () => {
      const before = await state();
      for (const caller of [ours.admin, ours.owner]) {
        const { statuses, text } = await ask(line, caller, ours, theirs);
        expect([statuses, secretsOf(theirs).test(text)]).toEqual([[404], false]);
      }
      expect(await state()).toEqual(before);
    });

  test("lets a plain member only read", async () => {
    const before = await state();
    expect((await ask(line, ours.member, ours)).statuses).toEqual([WALK[line][0]]);
    expect(await state()).toEqual(before);
  });

  if (line.startsWith("GET"))
    test("shows an owner nothing of another organisation", async () => {
      const { statuses, text } = await ask(line, ours.owner, ours);
      expect([statuses, secretsOf(theirs).test(text), text.includes(theirs.id)]).toEqual([[200], false, false]);
    });

  if (line in OPERATIONS)
    test("takes no API key", async () => {
      expect((await ask(line, { token: ours.key.token }, ours)).statuses).toEqual([401]);
    });
});

test.each(CONSOLE)("%s is closed to an owner, and to an operator on a foreign page", async (line) => {
  const { browser } = await withCookie(await api.admin());
  const foreign = { browser: { ...browser, headers: { ...browser.headers, origin: "https://evil.example" } } };
  if (line.startsWith("POST")) expect((await ask(line, foreign, ours)).statuses).toEqual([403]);
  expect((await ask(line, ours.owner, ours)).statuses).toEqual([403]);
});

test("a token for one organisation opens no other", async () => {
  const token = await tokenFor(ours.owner, ours);
  expect([
    (await api.get(theirs.path, token)).status,
    (await api.get(`/verify?org=${theirs.id}`, token)).status,
  ]).toEqual([404, 403]);
  expect((await api.get("/orgs", token)).body.items.map(({ id }) => id)).toEqual([ours.id]);
});
