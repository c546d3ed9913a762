import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { createClient, createServiceClient } from "../../sdk/client.ts";
import { keysOf, orgsOf } from "../../sdk/orgs.ts";
import { newEmail, PASSWORD } from "../support/http.ts";
import { useOrgs } from "../support/orgs.ts";

const { api, mailbox } = useOrgs({ env: () => ({ AUTH_REFRESH_GRACE: "0s" }) });

async function signedUp() {
  const auth = createClient({ url: api.url });
  return { auth, orgs: orgsOf(auth), user: await auth.register({ email: newEmail(), password: PASSWORD }) };
}

const mailedToken = async (email) => (await mailbox.take(email, /invited/)).path.split("/").at(-1);

test("the client founds, invites, joins, switches and leaves", async () => {
  const [ada, bob] = [await signedUp(), await signedUp()];
  const { id } = await ada.orgs.create({ name: "Acme" });
  const invitation = await ada.orgs.invitations.send(id, { email: bob.user.email });
  await mailedToken(bob.user.email);
  await ada.orgs.invitations.resend(id, invitation.id);
  const token = await mailedToken(bob.user.email);
  await expect(orgsOf(createClient({ url: api.url })).invitations.accept(token)).rejects.toMatchObject({
    code: "authentication_required",
  });
  expect([
    (await bob.orgs.invitations.check(token)).has_account,
    (await bob.orgs.invitations.accept(token)).id,
  ]).toEqual([true, id]);

  const own = await bob.orgs.create({ name: "Bob's" });
  const [forAcme, forOwn] = [bob.orgs.tokensFor(id), bob.orgs.tokensFor(own.id)];
  expect((await Promise.all([forAcme(), forOwn()])).map((one) => decodeJwt(one).org_roles)).toEqual([
    ["org:member"],
    ["org:owner"],
  ]);
  await ada.orgs.members.setRoles(id, bob.user.id, ["org:admin"]);
  expect(decodeJwt(await forAcme({ renew: true })).org_roles).toEqual(["org:admin"]);

  await bob.orgs.members.remove(id, bob.user.id);
  await expect(forAcme({ renew: true })).rejects.toMatchObject({ code: "invalid_target" });
  expect([decodeJwt(await forOwn({ renew: true })).org_id, (await bob.orgs.list()).items.length]).toEqual([own.id, 1]);
});

test("a newcomer's client registers, and keeps the session", async () => {
  const [ada, email, auth] = [await signedUp(), newEmail(), createClient({ url: api.url })];
  const { id } = await ada.orgs.create({ name: "Acme" });
  await ada.orgs.invitations.send(id, { email });
  expect(await orgsOf(auth).invitations.register(await mailedToken(email), { password: PASSWORD })).toMatchObject({
    email,
  });
  expect((await orgsOf(auth).members.list(id)).items).toHaveLength(2);
});

test("a user makes a key, and a service lists and revokes it", async () => {
  const [ada, { client_id, client_secret }] = [
    await signedUp(),
    await api.client(["auth:users:read", "auth:users:write", "auth:orgs:write"]),
  ];
  const service = createServiceClient({ url: api.url, clientId: client_id, clientSecret: client_secret });
  const { id } = await keysOf(ada.auth).create({ name: "Backup" });
  expect((await keysOf(service).list({ user_id: ada.user.id })).items).toMatchObject([{ id }]);
  await keysOf(service).delete(id);
  await orgsOf(service).create({ name: "Made for Ada", owner: ada.user.email });
  expect([(await keysOf(ada.auth).list()).items, (await ada.orgs.list()).items]).toMatchObject([
    [],
    [{ name: "Made for Ada" }],
  ]);
});
