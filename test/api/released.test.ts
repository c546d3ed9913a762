import { readdirSync, readFileSync } from "node:fs";
import { createClient } from "@libsql/client";
import { readMigrationFiles } from "drizzle-orm/migrator";
import { describe, expect, test } from "vitest";
import { mailer } from "../../functions/support/mail.ts";
import { deliverDue } from "../../lib/effects/outbox/deliver.ts";
import { auditLog } from "../../lib/features/activity/audit.ts";
import { totpCode } from "../support/authenticator.ts";
import { useMailbox } from "../support/mailbox.ts";
import { ORGS_ON } from "../support/orgs.ts";
import { useStack } from "../support/stack.ts";

const FOLDER = "test/fixtures/released";
const mailbox = useMailbox();

describe.each(readdirSync(FOLDER).filter((file) => file.endsWith(".sql")))("the data in %s", (dump) => {
  const { secret, sealKey, user, enrolled, imported, client, org, app } = JSON.parse(
    readFileSync(`${FOLDER}/${dump.replace(/sql$/, "json")}`, "utf8"),
  );
  const api = useStack({
    topology: "single",
    env: () => ({ ...mailbox.env(), ...(org && ORGS_ON), AUTH_SECRET: secret, AUTH_SEAL_KEY: JSON.stringify(sealKey) }),
    async seed(url) {
      const database = createClient({ url });
      await database.executeMultiple(`pragma foreign_keys = off; ${readFileSync(`${FOLDER}/${dump}`, "utf8")}
        update auth_sessions set expires_at = 9e12, ends_at = 9e12;
        update auth_tickets set expires_at = 9e12;
        ${org ? "update auth_invitations set expires_at = 9e12;" : ""}
        update auth_outbox set next_attempt_at = 0`);
      database.close();
    },
  });

  test("was made by migrations that are unchanged", async () => {
    const current = readMigrationFiles({ migrationsFolder: "db/migrations" }).map(({ hash }) => ({ hash }));
    expect(await api.sql("select hash from auth_migrations order by created_at")).toEqual(current);
  });

  test("has a log that verifies", async () => {
    expect(await api.asOperator(auditLog)).toMatchObject({ ok: true, head: expect.any(String) });
  });

  test("has sessions, passwords, factors and clients that work", async () => {
    expect((await api.get("/me", user)).body).toMatchObject({ username: "App", profile: { name: "Ünï" } });
    expect((await api.refresh(user.refresh_token)).status).toBe(200);
    await api.signIn(user);
    expect((await api.signIn(imported)).user.roles).toEqual(["author", "editor"]);
    for (const code of [totpCode(enrolled.secret, 1), enrolled.recovery_code]) {
      const { mfa_token } = (await api.login(enrolled)).body;
      expect((await api.post("/mfa/verify", { mfa_token, code })).status).toBe(200);
    }
    expect((await api.post("/token", { grant_type: "client_credentials", ...client })).body.scope).toBe(
      "auth:users:read",
    );
  });

  test.runIf(org)("has memberships, an invitation, API keys and an app's session that work", async () => {
    expect((await api.get(`/orgs/${org.id}`, user)).body.roles).toEqual(["org:admin"]);
    expect((await api.get(org.invitation)).body.org.name).toBe("Acme");
    for (const token of [org.key, org.ownersKey])
      expect((await api.get(`/verify?keys=true&org=${org.id}`, { token })).status).toBe(200);
    expect((await api.post("/token", { grant_type: "refresh_token", ...app })).body.scope).toContain("openid");
  });

  test("has a queued link that arrives and works", async () => {
    await api.asOperator(async (ctx) => deliverDue({ ...ctx, mailer }));
    expect(
      (await api.post((await mailbox.take(user.email, /Reset/)).path, { password: "a new passphrase" })).status,
    ).toBe(200);
  });
});
