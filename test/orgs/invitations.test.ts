import fc from "fast-check";
import { expect, test } from "vitest";
import { nameForMail } from "../../lib/features/orgs/name-for-mail.ts";
import { cookieOf, fieldErrors, newEmail, outcome, PASSWORD, tally, times } from "../support/http.ts";
import { outboxSettled } from "../support/mailbox.ts";
import { useOrgs } from "../support/orgs.ts";

const { api, mailbox, newOrg, invite, join, setRoles, remove, verify } = useOrgs({ proxied: true });

const VOID = [400, "invalid_link"];
const isOpen = async ({ link }) => (await api.get(link)).status === 200;

test("a newcomer registers, is confirmed and joins in one step, once", async () => {
  const [org, email] = [await newOrg(), newEmail()];
  const { link, mail, ...shown } = await invite(org, email, ["org:admin"]);
  const token = link.split("/").at(-1);
  expect(
    JSON.stringify([shown, (await api.get(`${org.path}/invitations`, org.owner)).body]) + (await api.dump()),
  ).not.toContain(token);
  expect((await api.get(link)).body).toMatchObject({
    email,
    org: { id: org.id, name: "Acme" },
    roles: ["org:admin"],
    has_account: false,
    invited_by: null,
  });

  expect(fieldErrors(await api.post(link, {}))).toEqual(["password:required"]);
  expect(fieldErrors(await api.post(link, { password: "short" }))).toEqual(["password:too_short"]);
  const answers = await times(4, () =>
    api.post(link, { password: PASSWORD, email: newEmail(), profile: { name: "Bo" } }),
  );
  expect(tally(answers)[201]).toBe(1);
  const { user, access_token } = answers.find(({ status }) => status === 201).body;
  expect(user).toMatchObject({ email, profile: { name: "Bo" }, confirmed_at: expect.any(String), roles: [] });
  expect(await verify(`org=${org.id}&roles=org:admin`, { token: access_token })).toBe(200);
  expect([outcome(await api.get(link)), (await api.get(`${org.path}/invitations`, org.owner)).body.items]).toEqual([
    VOID,
    [],
  ]);
  expect((await api.login({ email, password: PASSWORD })).status).toBe(200);
});

test("it is bound to its email, and is no way into an existing account", async () => {
  const [org, user, other] = [await newOrg(), await api.signUp(), await api.signUp()];
  const { link } = await invite(org, user.email);
  expect(outcome(await api.post(link, {}, other))).toEqual([403, "wrong_account"]);
  expect(outcome(await api.post(link, {}))).toEqual([401, "authentication_required"]);
  expect(outcome(await api.post(link, {}, { token: "stale" }))).toEqual([401, "invalid_token"]);
  expect(outcome(await api.post(link, { password: "another long passphrase" }))).toEqual([409, "email_taken"]);
  const cookie = cookieOf(await api.login(user, { mode: "cookie" }));
  expect(outcome(await api.post(link, {}, { cookie, headers: { origin: "https://evil.example" } }))).toEqual([
    403,
    "foreign_origin",
  ]);

  const answers = await times(4, () => api.post(link, {}, user));
  expect(tally(answers)).toEqual({ 200: 1, 400: 3 });
  expect(answers.find(({ status }) => status === 200).body).toMatchObject({ id: org.id, roles: ["org:member"] });
  expect((await api.get("/me", user)).body.confirmed_at).not.toBeNull();
  expect(outcome(await api.post(`${org.path}/invitations`, { email: user.email }, org.owner))).toEqual([
    409,
    "already_member",
  ]);
});

test("both spellings of a mailbox are one invitee", async () => {
  const [org, user] = [await newOrg(), await api.signUp({ email: "ute@müller.example" })];
  const send = (email) => api.post(`${org.path}/invitations`, { email }, org.owner);
  await send("UTE@müller.example");
  await outboxSettled(api);
  await send("ute@xn--mller-kva.example");
  await outboxSettled(api);
  const [first, second] = mailbox.unread.filter(({ recipient }) => recipient.startsWith("ute@"));
  expect([(await api.post(first.path, {}, user)).status, (await api.post(second.path, {}, user)).status]).toEqual([
    400, 200,
  ]);
});

test("it ends when it expires, is cancelled, declined or sent again", async () => {
  const org = await newOrg();
  const [expired, cancelled, declined] = await times(3, () => invite(org, newEmail()));
  await api.sql("update auth_invitations set expires_at = ? where id = ?", Date.now() - 1, expired.id);
  expect((await api.delete(`${org.path}/invitations/${cancelled.id}`, org.owner)).status).toBe(204);
  expect((await api.delete(declined.link)).status).toBe(204);
  for (const { link } of [expired, cancelled, declined])
    expect(outcome(await api.post(link, { password: PASSWORD }))).toEqual(VOID);
  expect((await api.get(`${org.path}/invitations`, org.owner)).body.items).toMatchObject([
    { id: expired.id, status: "expired" },
  ]);

  const resend = ({ id }) => api.post(`${org.path}/invitations/${id}/resend`, {}, org.owner);
  expect([(await resend(cancelled)).status, (await resend(expired)).body.status]).toEqual([404, "pending"]);
  expect([await isOpen(expired), await isOpen({ link: (await mailbox.take(expired.email)).path })]).toEqual([
    false,
    true,
  ]);

  await api.sql("update auth_invitations set expires_at = 1 where id = ?", expired.id);
  await api.maintain();
  expect((await api.get(`${org.path}/invitations`, org.owner)).body.items).toEqual([]);
});

test.each([
  [
    "is demoted",
    (org, sender) => setRoles(org, sender, ["org:recruiter"]),
    (org, sender) => setRoles(org, sender, ["org:admin"]),
  ],
  ["is removed", (org, sender) => remove(org, sender), (org, sender) => join(org, ["org:admin"], sender)],
  [
    "is deactivated",
    (_, { id }, admin) => api.patch(`/users/${id}`, { active: false }, admin),
    (_, { id }, admin) => api.patch(`/users/${id}`, { active: true }, admin),
  ],
  [
    "loses the role to an operator",
    (org, { id }, admin) => api.delete(`/users/${id}/roles/org:admin?scope=org:${org.id}`, admin),
    (org, { id }, admin) => api.put(`/users/${id}/roles/org:admin?scope=org:${org.id}`, admin),
  ],
  ["deletes their account", (_, sender) => api.delete("/me", sender), () => {}],
])("it is void for good once its sender %s", async (_, lose, regain) => {
  const [org, admin] = [await newOrg(), await api.admin()];
  const sender = await join(org, ["org:admin"]);
  const [invitation, owners] = [await invite(org, newEmail(), ["org:admin"], sender), await invite(org, newEmail())];
  expect((await api.get(invitation.link)).body.invited_by).toBe(sender.email);
  await lose(org, sender, admin);
  expect(outcome(await api.post(invitation.link, { password: PASSWORD }))).toEqual(VOID);
  await regain(org, sender, admin);
  expect([await isOpen(invitation), await isOpen(owners)]).toEqual([false, true]);
  expect((await api.get(`${org.path}/invitations`, org.owner)).body.items.map(({ status }) => status)).toEqual([
    "pending",
    expect.stringMatching(/void|expired/),
  ]);
});

test.each([
  [
    "a reset",
    async (user) =>
      api
        .post("/reset", user)
        .then(async () => api.post((await mailbox.take(user.email, /Reset/)).path, { password: `${PASSWORD}!` })),
  ],
  ["a password change", (user) => api.post("/change", { password: PASSWORD, new_password: `${PASSWORD}!` }, user)],
  ["signing out everywhere", (user) => api.post("/logout", { all: true }, user)],
  ["an operator's revocation", async ({ id }) => api.post(`/users/${id}/uniquifier`, {}, await api.admin())],
])("it expires when %s takes its sender's account back", async (_, takeBack) => {
  const org = await newOrg();
  const sender = await join(org, ["org:admin"]);
  const invitation = await invite(org, newEmail(), undefined, sender);
  await takeBack(sender);
  expect([await isOpen(invitation), (await api.get(`${org.path}/invitations`, org.owner)).body.items]).toMatchObject([
    false,
    [{ status: "expired" }],
  ]);
});

test("it expires when everyone is signed out", async () => {
  const invitation = await invite(await newOrg(), newEmail());
  await api.cli(["users", "revoke-all", "--yes"]);
  expect(await isOpen(invitation)).toBe(false);
});

test("it stays while a demoted sender can still give its roles", async () => {
  const org = await newOrg();
  const sender = await join(org, ["org:admin"]);
  const invitation = await invite(org, newEmail(), undefined, sender);
  await setRoles(org, sender, ["org:recruiter"]);
  expect(await isOpen(invitation)).toBe(true);
  await setRoles(org, sender, ["org:member"]);
  expect(await isOpen(invitation)).toBe(false);
});

test("an operator's or a service's is void once they are none, and names neither", async () => {
  const [org, admin, service] = [await newOrg(), await api.admin(), await api.client(["auth:orgs:write"])];
  const operator = await api.holderOf(await api.role(["auth:orgs:write"]));
  const sent = [
    await invite(org, newEmail(), ["org:owner"], operator),
    await invite(org, newEmail(), ["org:owner"], service),
  ];
  for (const { link } of sent) expect((await api.get(link)).body).toMatchObject({ valid: true, invited_by: null });
  await api.delete(`/roles/${operator.user.roles[0]}`, admin);
  await api.patch(`/clients/${service.client_id}`, { permissions: [] }, admin);
  expect(await Promise.all(sent.map(isOpen))).toEqual([false, false]);
  expect((await api.get(`${org.path}/invitations`, org.owner)).body.items.map(({ status }) => status)).toEqual([
    "void",
    "void",
  ]);
});

test("a newcomer whose invitation turns void while their password is hashed is not created", async () => {
  const org = await newOrg();
  const sender = await join(org, ["org:admin"]);
  const { link, email } = await invite(org, newEmail(), undefined, sender);
  // Makes the sender inactive between the link's check and the commit, as an earlier release's function would.
  await api.sql(`create trigger overtake after insert on auth_users when new.email = '${email}'
    begin update auth_users set active = 0 where id = '${sender.id}'; end`);
  expect((await api.post(link, { password: PASSWORD })).status).toBe(409);
  await api.sql("drop trigger overtake");
  expect(await api.value("select count(*) from auth_users where email = ?", email)).toBe(0);
});

test("an admin cannot cancel, resend or replace an invitation to a higher role", async () => {
  const org = await newOrg();
  const admin = await join(org, ["org:admin"]);
  const invitation = await invite(org, newEmail(), ["org:owner"]);
  const attempts = await Promise.all([
    api.delete(`${org.path}/invitations/${invitation.id}`, admin),
    api.post(`${org.path}/invitations/${invitation.id}/resend`, {}, admin),
    api.post(`${org.path}/invitations`, { email: invitation.email }, admin),
  ]);
  expect([attempts.map(outcome), await isOpen(invitation)]).toEqual([Array(3).fill([403, "escalation"]), true]);
});

test("an old invitation neither raises a member nor lets a removed one back in", async () => {
  const [org, user, admin] = [await newOrg(), await api.signUp(), await api.admin()];
  const { link } = await invite(org, user.email, ["org:admin"]);
  await api.post(`${org.path}/members`, { user: user.id }, admin);
  expect(outcome(await api.post(link, {}, user))).toEqual([409, "already_member"]);
  await remove(org, user);
  expect(outcome(await api.post(link, {}, user))).toEqual(VOID);
});

test("inviting tells nothing of who has an account", async () => {
  const org = await newOrg();
  const seen = [];
  for (const email of [(await api.signUp()).email, newEmail()]) {
    await outboxSettled(api);
    let answer;
    const trips = await api.roundTrips(async () => {
      answer = await api.post(`${org.path}/invitations`, { email }, org.owner);
      await mailbox.take(email);
      await outboxSettled(api);
    });
    const [entry] = (await api.get(`${org.path}/activity`, org.owner)).body.items;
    const blank = (record) =>
      JSON.stringify(record).replaceAll(email, "").replaceAll(answer.body.id, "").replace(/\d/g, "");
    seen.push([answer.status, trips, blank(answer.body), blank(entry)]);
  }
  expect(seen[0]).toEqual(seen[1]);
});

test("the mail carries no link or markup of a stranger's", async () => {
  const owner = await api.signUp({
    email: "visit.evil.example@evil.example",
    profile: { name: "https://evil.example" },
  });
  const org = await newOrg({ owner, name: '<a href="https://evil.example">Pay</a> evil．example +1 800 555 0100' });
  const { mail, email } = await invite(org, newEmail());
  for (const part of [mail.subject, mail.text, mail.html])
    expect(part).not.toMatch(/evil.?\.|evil．|0100|<a href="https:/);
  expect(mail.html.match(/<a /g)).toHaveLength(1);
  expect(mail.text).toContain(`“a href https evil example Pay a evil example 1 800” invites ${email}`);
});

test("whatever an organisation is called, its name in a mail is a few plain words", () => {
  const piece = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.constantFrom("www", ".", "。", "．", "․", "://", "@", "<", "１２３", "٣٤", "”", "\n"),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
      const name = nameForMail(pieces.join(""));
      expect(name).toMatch(/^[^.。．․:/@<>"“”\s]+( [^.。．․:/@<>"“”\s]+)*$/u);
      expect([...name].length).toBeLessThanOrEqual(51);
      expect(name.match(/\p{N}/gu)?.length ?? 0).toBeLessThanOrEqual(4);
    }),
    { seed: 20261220, numRuns: 500 },
  );
  expect(["Müller & Söhne", "北京3M公司", "O'Neil-Smith, Inc.", "C++ 🚀"].map(nameForMail)).toEqual([
    "Müller & Söhne",
    "北京3M公司",
    "O'Neil-Smith, Inc",
    "C++ 🚀",
  ]);
});

test("the mail is in the invitee's language, if they have chosen one", async () => {
  const user = await api.signUp({ locale: "de" });
  expect((await invite(await newOrg(), user.email)).mail.subject).toMatch(/eingeladen/);
});

test("one mailbox gets only so many, from all organisations together", async () => {
  const email = newEmail();
  const [answers, refusing] = [[], await newOrg()];
  const recruiter = await join(refusing, ["org:recruiter"]);
  await times(6, () => api.post(`${refusing.path}/invitations`, { email, roles: ["org:admin"] }, recruiter));
  for (const org of await times(2, () => newOrg()))
    for (let index = 0; index < 4; index++)
      answers.push(await api.post(`${org.path}/invitations`, { email }, org.owner));
  await outboxSettled(api);
  expect([tally(answers), mailbox.for(email).length]).toEqual([{ 201: 5, 429: 3 }, 5]);
});

test("of invitations that race for a mailbox's allowance, the last that is mailed works", async () => {
  const [org, email] = [await newOrg(), newEmail()];
  expect(tally(await times(9, () => api.post(`${org.path}/invitations`, { email }, org.owner)))).toEqual({
    201: 5,
    429: 4,
  });
  await outboxSettled(api);
  expect(
    (await Promise.all(mailbox.for(email).map(({ path }) => isOpen({ link: path })))).filter(Boolean),
  ).toHaveLength(1);
});

test("an operator's stays void when they get their role back", async () => {
  const [org, admin, operator] = [await newOrg(), await api.admin(), await api.admin()];
  const invitation = await invite(org, newEmail(), ["org:owner"], operator);
  await api.delete(`/users/${operator.id}/roles/admin`, admin);
  await api.put(`/users/${operator.id}/roles/admin`, admin);
  expect(await isOpen(invitation)).toBe(false);
});

test("a newcomer whom the app keeps out is a member, without a session", async () => {
  const org = await newOrg();
  const { link } = await invite(org, `unapproved-${newEmail()}`);
  expect((await api.post(link, { password: PASSWORD })).body).toEqual({ status: "accepted" });
  expect((await api.get(`${org.path}/members`, org.owner)).body.items).toHaveLength(2);
});
