import { checkBasic } from "#basic";
import type { Account } from "../../db/accounts.ts";
import { type Checked, checkCookie, checkToken, type LiveSession } from "../../db/checks.ts";
import { touchSession } from "../../db/sessions.ts";
import type { Context } from "../context.ts";
import { digest } from "../crypto/digest.ts";
import { Problem } from "../problem.ts";
import { SettingError } from "../settings/parsers.ts";
import { verifyAccessToken } from "../tokens/verify.ts";
import { lifetime } from "./lifetime.ts";

export type Credential =
  | { method: "token"; token: string }
  | { method: "cookie"; secret: string }
  | { method: "basic"; name: string; password: string };

export interface UserPrincipal {
  kind: "user";
  method: Credential["method"];
  account: Account;
  /** None with HTTP Basic. */
  session: LiveSession | undefined;
  amr: string[];
  authenticatedAt: number;
}

export type Principal = UserPrincipal;

/** Asks the database each time, so a revocation holds from the next request. With `scope`, its grants count too. */
export async function authenticate(ctx: Context, credential: Credential, scope?: string): Promise<Principal> {
  const { account, session } = await lookUp(ctx, credential, scope);
  ctx.actor = { type: "user", id: account.id };
  if (account.locale) ctx.languages = [account.locale, ...ctx.languages];
  const { amr, authenticatedAt } = session ?? { amr: ["pwd"], authenticatedAt: Date.now() };
  return { kind: "user", method: credential.method, account, session, amr, authenticatedAt };
}

async function lookUp(
  ctx: Context,
  credential: Credential,
  scope?: string,
): Promise<{ account: Account; session?: LiveSession }> {
  if (credential.method === "basic") {
    if (!checkBasic) throw new SettingError("AUTH_BASIC is on, but this function was built without it");
    return { account: await checkBasic(ctx, credential.name, credential.password, scope) };
  }
  const checked =
    credential.method === "token"
      ? await byToken(ctx, credential.token, scope)
      : await byCookie(ctx, credential.secret, scope);
  if (!checked) throw new Problem("invalid_token", { reason: "session over" });
  return checked;
}

async function byToken(ctx: Context, token: string, scope?: string): Promise<Checked | undefined> {
  const claims = await verifyAccessToken(ctx.settings, token);
  if (!claims) throw new Problem("invalid_token", { reason: "not a current access token" });
  return checkToken(ctx.db, { sid: claims.sid, sub: claims.sub, uniquifier: claims.uniquifier }, scope);
}

const MAX_TOUCH_INTERVAL_MS = 5 * 60_000;

async function byCookie(ctx: Context, secret: string, scope?: string): Promise<Checked | undefined> {
  const checked = await checkCookie(ctx.db, { digest: await digest(secret) }, scope);
  if (!checked) return undefined;
  // A cookie is never refreshed, so use moves its idle deadline: seldom, and after the answer.
  const { id, remember, lastUsedAt } = checked.session;
  const { idleMs } = lifetime(ctx.settings, remember);
  if (Date.now() - lastUsedAt > Math.min(idleMs / 10, MAX_TOUCH_INTERVAL_MS)) {
    ctx.defer("touch session", ({ db }) => db.run(touchSession(id, Date.now(), idleMs)));
  }
  return checked;
}

export function requireFresh({ authenticatedAt }: UserPrincipal, withinMs: number): void {
  if (Date.now() - authenticatedAt > withinMs) throw new Problem("fresh_login_required");
}
