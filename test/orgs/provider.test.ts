import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { followingGuard } from "../support/guard.ts";
import { CALLBACK, DEVICE, oauthOn } from "../support/oauth.ts";
import { useOrgs } from "../support/orgs.ts";

const { api, newOrg, join, remove, setRoles, verify } = useOrgs();
const oauth = oauthOn(api);

const offered = ({ text }) => [...text.matchAll(/<option value="([^"]+)"/g)].map(([, id]) => id);

async function memberOfTwo() {
  const [user, acme, beta] = [await oauth.newUser(), await newOrg(), await newOrg({ name: "Beta" })];
  await join(acme, ["org:admin"], user);
  await join(beta, undefined, user);
  return { user, acme, beta };
}

/** Gives the page that asked, and the tokens or the refusal. */
async function authorize(app, user, parameters, org) {
  const { url, verifier } = oauth.request(app, parameters);
  const page = await user.browser.open(url);
  const { answer, status } = page.answer ? page : await user.browser.submit(page, { decision: "allow", org });
  if (!answer?.code) return { page, refusal: answer?.error ?? status };
  const { body } = await oauth.call(app, "/token", {
    grant_type: "authorization_code",
    code: answer.code,
    code_verifier: verifier,
    redirect_uri: CALLBACK,
  });
  return { page, ...body, token: body.access_token };
}

test("the user chooses an organisation, and the app's tokens hold only that one", async () => {
  const { user, acme, beta } = await memberOfTwo();
  const { audience } = await oauth.newApi({ scopes: { "notes:read": "Read", "invoices:read": "Invoices" } });
  const app = await oauth.newApp({ apis: [audience] });
  const parameters = { scope: "openid org notes:read invoices:read" };
  expect((await authorize(app, user, parameters, (await newOrg()).id)).refusal).toBe(403);
  const tokens = await authorize(app, user, parameters, acme.id);
  expect(offered(tokens.page)).toEqual([acme.id, beta.id]);

  const identity = { org_id: acme.id, org_name: "Acme", org_roles: ["org:admin"] };
  const access = { org_id: acme.id, org_roles: [], org_permissions: ["notes:read"] };
  expect([decodeJwt(tokens.id_token), (await api.get("/userinfo", tokens)).body]).toMatchObject([identity, identity]);
  expect([decodeJwt(tokens.token), (await oauth.call(app, "/introspect", { token: tokens.token })).body]).toMatchObject(
    [access, access],
  );
  const status = (query) => verify(`audience=${audience}&${query}`, tokens);
  expect([
    await status(`org=${acme.id}&permissions=notes:read`),
    await status(`org=${acme.id}&permissions=notes:write`),
    await status(`org=${beta.id}`),
  ]).toEqual([200, 403, 403]);

  const byScope = ({ id }) => status(`scope=org:${id}&permissions=notes:read`);
  expect([await byScope(acme), await byScope(beta)]).toEqual([200, 403]);

  expect((await oauth.refresh(app, tokens, { org: beta.id })).body.error).toBe("invalid_target");
  await setRoles(acme, user, ["org:billing"]);
  const refreshed = (await oauth.refresh(app, tokens)).body;
  expect(decodeJwt(refreshed.access_token).org_permissions).toEqual(["invoices:read"]);

  await remove(acme, user);
  await join(acme, undefined, user);
  expect([await oauth.userinfo(tokens), (await oauth.refresh(app, refreshed)).body.error]).toEqual([
    401,
    "invalid_grant",
  ]);
});

test("a token without the scope passes no organisation's check", async () => {
  const { user, acme } = await memberOfTwo();
  const { audience } = await oauth.newApi();
  const tokens = await authorize(
    await oauth.newApp({ apis: [audience] }),
    user,
    { scope: "openid notes:read" },
    acme.id,
  );
  expect([decodeJwt(tokens.id_token).org_id, await verify(`audience=${audience}&org=${acme.id}`, tokens)]).toEqual([
    undefined,
    403,
  ]);
});

test("consent is remembered for each organisation, and a silent request cannot probe for members", async () => {
  const { user, acme, beta } = await memberOfTwo();
  const [app, foreign] = [await oauth.newApp(), await newOrg()];
  expect(offered((await authorize(app, user, { org: acme.id }, acme.id)).page)).toEqual([acme.id]);
  const silently = async (parameters) => (await authorize(app, user, { prompt: "none", ...parameters })).refusal;
  expect(await Promise.all([acme, beta, foreign].map(({ id }) => silently({ org: id })))).toEqual([
    undefined,
    "consent_required",
    "consent_required",
  ]);
  expect([await silently({ scope: "openid org" }), (await authorize(app, user, { org: foreign.id })).refusal]).toEqual([
    "consent_required",
    "access_denied",
  ]);
});

test("a trusted app asks only where there is a choice", async () => {
  const [app, user] = [await oauth.newApp({ trusted: true }), await oauth.newUser()];
  const chosen = async (org) => {
    const { page, id_token } = await authorize(app, user, { scope: "openid org" }, org?.id);
    return [offered(page).length, decodeJwt(id_token).org_id];
  };
  expect(await chosen()).toEqual([0, undefined]);
  const first = await newOrg({ owner: user });
  expect(await chosen()).toEqual([0, first.id]);
  const second = await newOrg({ owner: user });
  expect(await chosen(second)).toEqual([2, second.id]);
});

test("a code is no good to a user who was removed meanwhile, and nor are tokens after the organisation's deletion", async () => {
  const [{ user, acme, beta }, app] = [await memberOfTwo(), await oauth.newApp({ trusted: true })];
  const [code, tokens] = [await oauth.code(app, user, { org: acme.id }), await authorize(app, user, { org: beta.id })];
  await remove(acme, user);
  await oauth.call(app, "/token", code);
  expect(await api.value("select count(*) from auth_sessions where delegation ->> 'org' = ?", acme.id)).toBe(0);
  await api.delete(beta.path, beta.owner);
  expect(await verify(`audience=${api.url}/userinfo&scope=a`, tokens)).toBe(401);
  expect([
    (await oauth.call(app, "/token", code)).body.error,
    await oauth.userinfo(tokens),
    (await oauth.refresh(app, tokens)).body.error,
  ]).toEqual(["invalid_grant", 401, "invalid_grant"]);
});

test("a role's loss of a permission holds in feed mode, and a grant that is deleted with its role ends the tokens", async () => {
  const { user, acme } = await memberOfTwo();
  const { audience } = await oauth.newApi();
  const [app, admin, role] = [
    await oauth.newApp({ trusted: true, apis: [audience] }),
    await api.admin(),
    await api.role(["notes:write"]),
  ];
  await api.put(`/users/${user.id}/roles/${role}?scope=org:${acme.id}`, admin);
  await setRoles(acme, user, [role]);
  const tokens = await authorize(app, user, { org: acme.id, scope: "openid notes:write" });
  const guard = followingGuard(api, await api.client(), {
    audience,
    maxStaleness: 0,
    rule: { org: acme.id, permissions: ["notes:write"] },
  });
  expect([await guard.status(tokens), guard.asked("/verify")]).toEqual([200, 0]);
  await api.patch(`/roles/${role}`, { permissions: [] }, admin);
  expect(await guard.status(tokens)).toBe(403);
  await api.delete(`/roles/${role}`, admin);
  expect([await oauth.userinfo(tokens), (await oauth.refresh(app, tokens)).body.error]).toEqual([401, "invalid_grant"]);
});

test("a device asks for an organisation too", async () => {
  const { user, beta } = await memberOfTwo();
  const app = await oauth.newApp({ grant_types: [DEVICE], redirect_uris: [] });
  const { user_code, device_code } = (await oauth.call(app, "/device/code", { scope: "openid org" })).body;
  const question = await user.browser.submit(await user.browser.open("/device"), { user_code });
  expect((await user.browser.submit(question, { decision: "allow", org: (await newOrg()).id })).status).toBe(403);
  await user.browser.submit(await user.browser.submit(await user.browser.open("/device"), { user_code }), {
    decision: "allow",
    org: beta.id,
  });
  expect(decodeJwt((await oauth.call(app, "/token", { grant_type: DEVICE, device_code })).body.id_token).org_id).toBe(
    beta.id,
  );
});
