import { expect, test } from "vitest";
import { SPLIT_ENTRIES, splitWorkers } from "../../cli/local/workers.ts";
import { bundleReleased } from "../../cli/tasks/release.ts";
import { auditLog } from "../../lib/features/activity/audit.ts";
import { OPTIONAL_FUNCTIONS } from "../../schema/functions.ts";
import { enrol } from "../support/authenticator.ts";
import { followingGuard } from "../support/guard.ts";
import { httpClient } from "../support/http.ts";
import { useMailbox } from "../support/mailbox.ts";
import { useStack } from "../support/stack.ts";

const mailbox = useMailbox();
const stack = useStack({ env: mailbox.env });
// The released answers lack fields that today's document requires.
const api = httpClient(() => stack.url, { documented: false });
let released;

test.each([
  ["every function", () => true],
  ["those that sign in", (name) => ["register", "login", "token", "mfa", "reset"].includes(name)],
  ["all the others", (name) => !["register", "login", "token", "mfa", "reset"].includes(name)],
])("while a deploy rolls, today's schema serves with %s still as released", async (_, isReleased) => {
  released ??= await bundleReleased(
    SPLIT_ENTRIES.filter((name) => !OPTIONAL_FUNCTIONS[name]),
    stack.dir,
  );
  await stack.restart({}, (today) => {
    const old = splitWorkers(released, stack.variables);
    return today.map(
      (worker) => old.find(({ config: { name } }) => name === worker.config.name && isReleased(name)) ?? worker,
    );
  });
  const [admin, service, role] = [await stack.admin(), await stack.client(), await stack.role(["read"])];
  expect((await api.get("/health")).status).toBe(200);

  const user = await enrol(api, await api.signUp());
  expect((await api.put(`/users/${user.id}/roles/${role}`, admin)).body.roles).toEqual([role]);
  expect((await api.patch("/me", { profile: { name: "A" } }, user)).status).toBe(200);
  await api.post("/reset", user);
  const reset = await api.post((await mailbox.take(user.email, /Reset/)).path, { password: "another passphrase" });
  const second = await api.post("/mfa/verify", { mfa_token: reset.body.mfa_token, code: user.recovery_codes[0] });
  const session = { token: (await api.refresh(second.body.refresh_token)).body.access_token };

  const guard = followingGuard(stack, service, { maxStaleness: 0, rule: { permissions: ["read"] } });
  expect([await api.status(session), await guard.status(session), await guard.status(user)]).toEqual([200, 200, 401]);
  await api.post("/logout", {}, session);
  expect([await api.status(session), await guard.status(session)]).toEqual([401, 401]);

  expect((await api.get(`/activity?target_id=${user.id}`, admin)).body.items[0].action).toBe("user.signed_out");
  expect((await api.delete(`/users/${user.id}`, admin)).status).toBe(204);
  expect([await stack.maintain(), await stack.asOperator(auditLog)]).toMatchObject(["ok", { ok: true, unsealed: 0 }]);
});
