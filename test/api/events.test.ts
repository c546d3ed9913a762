import { text } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { deliverDue } from "../../lib/outbox/deliver.ts";
import { readSettings } from "../../lib/settings/settings.ts";
import { HOOK_OF_EVENT } from "../../schema/events.ts";
import { newEmail, outcome, PASSWORD } from "../support/http.ts";
import { outboxSettled, useMailbox } from "../support/mailbox.ts";
import { listen } from "../support/proxy.ts";
import { useStack } from "../support/stack.ts";

const SECRETS = ["a", "b"].map((letter) => `whsec_${btoa(letter.repeat(32))}`);
const received = [];
let answer = 204;
let receiver;

beforeAll(async () => {
  receiver = await listen(async (request, response) => {
    const body = await text(request);
    const [event] = SECRETS.map((secret) => new Webhook(secret).verify(body, request.headers));
    received.push({ ...event, id: request.headers["webhook-id"], path: request.url });
    response.writeHead(answer, { location: "/elsewhere" }).end();
  });
});
afterAll(() => receiver.close());

const mailbox = useMailbox();
const api = useStack({
  config: "hooks.config.ts",
  env: () => ({
    ...mailbox.env(),
    AUTH_CONFIRMABLE: "true",
    AUTH_PASSWORDLESS: "true",
    AUTH_WEBHOOK_URL: `${receiver.url}/hook`,
    AUTH_WEBHOOK_SECRET: SECRETS.join(),
  }),
});

test("every event reaches its hook and its signed webhook, and a failing hook undoes nothing", async () => {
  const admin = await api.admin();
  const email = newEmail();
  const follow = async (to, subject, body) => (await api.post((await mailbox.take(to, subject)).path, body)).body;
  await api.post("/register", { email, password: PASSWORD });
  const { id } = (await follow(email, /Confirm/)).user;
  await api.post("/passwordless", { email });
  await api.post("/reset", { email });
  let token = (await follow(email, /Reset/, { password: "second passphrase" })).access_token;
  token = (await api.post("/change", { password: "second passphrase", new_password: PASSWORD }, { token })).body
    .access_token;
  await api.post("/change/email", { email: `new${email}`, password: PASSWORD }, { token });
  await api.post("/logout", {}, { token: (await follow(`new${email}`, /Confirm/)).access_token });
  await api.put(`/users/${id}/roles/admin`, admin);
  await api.delete(`/users/${id}/roles/admin`, admin);
  for (const edit of [{ active: false, password: PASSWORD }, { active: true }, { active: true }])
    await api.patch(`/users/${id}`, edit, admin);
  await api.post(`/users/${id}/uniquifier`, {}, admin);
  await api.delete(`/users/${id}`, admin);
  await outboxSettled(api);

  const events = received.filter(({ data }) => data.user_id === id);
  expect(new Set(events.map(({ type }) => type))).toEqual(new Set(Object.keys(HOOK_OF_EVENT)));
  expect(events.filter(({ type }) => type === "user.activated")).toHaveLength(1);
  expect(events.find(({ type }) => type === "user.role_added").data).toMatchObject({
    actor_id: admin.id,
    changes: { role: { after: "admin" } },
  });
  await vi.waitFor(() =>
    expect(Object.values(HOOK_OF_EVENT).filter((name) => !api.logs.includes(`hook ${name} ${id}`))).toEqual([]),
  );
});

test("a hook that fails in a command is logged by its file's name, not its source", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  await api.admin();
  expect(logged.mock.calls.join()).toMatch(/^(?!.*base64).*hook registered.*auth.config.ts:\d+/);
  logged.mockRestore();
});

test("beforeRegister and beforeLogin can refuse", async () => {
  const refused = await api.post("/register", { email: "a@spam.example", password: PASSWORD });
  expect(refused.body).toMatchObject({ status: 403, code: "refused", title: "Not that domain." });
  const user = await api.admin();
  await api.patch("/me", { profile: { banned: true } }, user);
  expect(outcome(await api.login(user))).toEqual([403, "refused"]);
});

test("a webhook follows no redirect, keeps its id through retries, and is given up in the end", async () => {
  const user = await api.admin();
  await outboxSettled(api);
  received.length = 0;
  answer = 307;
  await api.post("/logout", {}, user);
  await outboxSettled(api);
  await api.maintain();
  await api.maintain();
  expect(received.map(({ path, id }) => path + id)).toEqual(Array(2).fill(`/hook${received[0].id}`));

  await api.sql("update auth_outbox set attempts = 9, next_attempt_at = 0");
  await api.maintain();
  expect(await api.sql("select next_attempt_at, last_error from auth_outbox")).toEqual([
    { next_attempt_at: null, last_error: "the receiver answered 307" },
  ]);
});

test.each([
  ["its URL is no longer listed", { AUTH_WEBHOOK_URL: "" }, "not in AUTH_WEBHOOK_URL"],
  ["there is nothing to sign it with", { AUTH_WEBHOOK_SECRET: "" }, "AUTH_WEBHOOK_SECRET is not set"],
])("a queued webhook is not sent once %s", async (_, settings, reason) => {
  received.length = 0;
  await api.sql("update auth_outbox set attempts = 0, next_attempt_at = 0");
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  await api.asOperator((ctx) => deliverDue({ ...ctx, settings: readSettings({ ...api.variables, ...settings }) }));
  logged.mockRestore();
  expect([received, await api.value("select last_error from auth_outbox")]).toEqual([[], reason]);
});
