import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { auditLog } from "../../lib/features/activity/audit.ts";
import { eraseFromLog } from "../../lib/features/activity/erase.ts";
import { HOOK_OF_ORG_EVENT } from "../../schema/events.ts";
import { newEmail, PASSWORD } from "../support/http.ts";
import { outboxSettled } from "../support/mailbox.ts";
import { useOrgs } from "../support/orgs.ts";
import { listen } from "../support/proxy.ts";

const SECRET = `whsec_${btoa("a".repeat(32))}`;
const received = [];
let receiver;
beforeAll(async () => {
  receiver = await listen(async (request, response) => {
    received.push(new Webhook(SECRET).verify(await text(request), request.headers));
    response.end();
  });
});
afterAll(() => receiver.close());

const { api, newOrg, invite, join, setRoles, remove, newKey } = useOrgs({
  topology: "split",
  env: () => ({ AUTH_WEBHOOK_URL: receiver.url, AUTH_WEBHOOK_SECRET: SECRET }),
});

const hooked = () =>
  api.logs
    .flatMap((line) => [...line.matchAll(/^hook (\w+) (.*)$/gm)])
    .map(([, name, json]) => [name, JSON.parse(json)]);
const inOrder = (events) => events.toSorted((a, b) => a.data.activity_id - b.data.activity_id);

test("every event reaches its hook and the webhook, and is in the owner's activity", async () => {
  const org = await newOrg();
  const member = await join(org);
  const { owner, path } = org;
  await api.patch(path, { name: "Renamed" }, owner, { ip: "192.0.2.7" });
  await setRoles(org, member, ["org:admin"]);
  const invitation = await invite(org, newEmail(), undefined, member);
  await api.delete(invitation.link);
  await api.delete(`/keys/${(await newKey(member, { org_id: org.id })).id}`, { ...owner, ip: "192.0.2.7" });
  await remove(org, member);
  await newKey(owner);

  const activity = (await api.all(`${path}/activity?per_page=4`, owner)).reverse();
  expect(activity.map(({ action, actor_email, ip }) => [action, actor_email, ip])).toEqual(
    [
      ["org.created", owner.email],
      ["member.added", owner.email],
      ["invitation.sent", owner.email],
      ["member.added", null],
      ["org.updated", owner.email],
      ["member.updated", owner.email],
      ["invitation.sent", null],
      ["invitation.deleted", null],
      ["key.created", null],
      ["key.deleted", owner.email],
      ["member.removed", owner.email],
    ].map((entry) => [...entry, null]),
  );
  await api.delete(path, owner);
  await outboxSettled(api);

  const events = inOrder(received.filter(({ type }) => type in HOOK_OF_ORG_EVENT));
  expect(new Set(events.map(({ type }) => type))).toEqual(new Set(Object.keys(HOOK_OF_ORG_EVENT)));
  await vi.waitFor(() => expect(inOrder(hooked().map(([, event]) => event))).toEqual(events));
  for (const [name, { type }] of hooked()) expect(name).toBe(HOOK_OF_ORG_EVENT[type]);
  const last = (wanted) => events.findLast(({ type }) => type === wanted).data;
  const org_id = org.id;
  expect(last("org.deleted")).toMatchObject({
    org_id,
    user_id: null,
    email: null,
    changes: { name: { before: "Renamed" } },
  });
  expect(last("member.updated")).toMatchObject({
    org_id,
    user_id: member.id,
    email: member.email,
    actor_id: owner.id,
    changes: { roles: { before: ["org:member"], after: ["org:admin"] } },
  });
  expect(last("invitation.deleted")).toMatchObject({
    org_id,
    user_id: null,
    email: invitation.email,
    invitation_id: invitation.id,
  });
  expect([last("key.created").user_id, last("key.created").org_id]).toEqual([owner.id, undefined]);
});

test("a service's entry neither sets off an event nor enters an organisation's activity", async () => {
  const [org, service] = [await newOrg(), await api.client(["auth:activity:write"])];
  const { body } = await api.post(
    "/activity",
    { action: "org.deleted", target_type: "org", target_id: org.id },
    service,
  );
  await api.patch(org.path, { name: "After" }, org.owner);
  await outboxSettled(api);
  await vi.waitUntil(() => hooked().some(([, { data }]) => data.activity_id > +body.id));
  expect(
    [...received, ...hooked().map(([, event]) => event)].filter(({ data }) => data.activity_id === body.id),
  ).toEqual([]);
  expect((await api.get(`${org.path}/activity`, org.owner)).body.items.map(({ id }) => id)).not.toContain(body.id);
});

test("a former member's own activity no longer shows whom they invited", async () => {
  const org = await newOrg();
  const admin = await join(org, ["org:admin"]);
  const { email } = await invite(org, newEmail(), undefined, admin);
  await remove(org, admin);
  const { text: own } = await api.get("/activity/mine", admin);
  expect([own.includes("member.removed"), own.includes(email)]).toEqual([true, false]);
});

test("someone who was only ever invited is erased by their email, with the mail that failed", async () => {
  const [org, email] = [await newOrg(), `refused-${newEmail()}`];
  await api.post(`${org.path}/invitations`, { email }, org.owner);
  await outboxSettled(api);
  expect((await api.cli(["activity", "erase", email, "--yes"])).code).toBe(0);
  expect(await api.dump()).not.toContain(email);
  expect((await api.cli(["activity", "erase", newEmail(), "--yes"])).code).toBe(1);
});

test("erasure spares the invitations of whoever has the person's old email now", async () => {
  const [org, first, admin] = [await newOrg(), await api.signUp(), await api.admin()];
  await api.patch(`/users/${first.id}`, { email: newEmail() }, admin);
  const { link } = await invite(org, (await api.signUp({ email: first.email })).email);
  await api.asOperator((ctx) => eraseFromLog(ctx, first.id));
  expect((await api.get(link)).status).toBe(200);
});

test("erasing a person reaches the invitations that they got, and the seals cover whose entry it is", async () => {
  const [org, other, email] = [await newOrg(), await newOrg(), newEmail()];
  await api.delete((await invite(other, email)).link);
  await invite(await newOrg(), email);
  const { user, access_token: token } = (await api.post((await invite(org, email)).link, { password: PASSWORD })).body;
  await api.delete("/me", { token });
  await outboxSettled(api);
  await api.maintain();
  await api.asOperator((ctx) => eraseFromLog(ctx, user.id));
  expect(await api.dump()).not.toContain(email);
  await api.maintain();
  expect(await api.asOperator(auditLog)).toMatchObject({ ok: true, unsealed: 0 });

  const entry = await api.value("select min(id) from auth_activity where source = ?", `org:${org.id}`);
  await api.sql("update auth_activity set source = ? where id = ?", `org:${other.id}`, entry);
  expect((await api.asOperator(auditLog)).fault).toEqual({ kind: "edited", entry });
});
