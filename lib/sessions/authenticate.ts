import { checkBasic } from "#basic";
import type { Account } from "../../db/accounts.ts";
import { type Checked, checkClient, checkToken, type LiveSession } from "../../db/checks.ts";
import type { AuthPermission } from "../../schema/permissions.ts";
import type { Context } from "../base/context.ts";
import { Problem } from "../base/problem.ts";
import { SettingError } from "../base/settings/parsers.ts";
import { type Claims, isClient } from "../base/tokens/claims.ts";
import { verifyAccessToken } from "../base/tokens/verify.ts";
import { sessionOfCookies } from "./cookie.ts";

export type Credential =
  | { method: "token"; token: string }
  | { method: "cookie"; secrets: string[] }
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

export interface ClientPrincipal {
  kind: "client";
  id: string;
  permissions: string[];
}

export type Principal = UserPrincipal | ClientPrincipal;

/** Asks the database each time, so a revocation holds from the next request. With `scope`, it reads those grants too. */
export async function authenticate(ctx: Context, credential: Credential, scope?: string): Promise<Principal> {
  return admit(ctx, await lookUp(ctx, credential, scope), credential.method);
}

/** The same, for a token of any audience that the caller has verified. */
export async function authenticateClaims(ctx: Context, claims: Claims, scope?: string): Promise<Principal> {
  return admit(ctx, await checkClaims(ctx, claims, scope), "token");
}

type Found = { account: Account; session?: LiveSession } | ClientPrincipal | undefined;

function admit(ctx: Context, checked: Found, method: Credential["method"]): Principal {
  if (!checked) throw new Problem("invalid_token", { reason: "revoked or over" });
  if ("kind" in checked) {
    ctx.actor = { type: "client", id: checked.id };
    ctx.authority = checked.permissions;
    return checked;
  }
  const { account, session } = checked;
  // What an impersonating operator does is logged as theirs, and they manage nothing with the user's permissions.
  ctx.actor = { type: "user", id: session?.impersonatorId ?? account.id };
  ctx.impersonating = session?.impersonatorId ? account.email : undefined;
  ctx.authority = ctx.impersonating ? [] : account.permissions;
  if (account.locale) ctx.languages = [account.locale, ...ctx.languages];
  const { amr, authenticatedAt } = session ?? { amr: ["pwd"], authenticatedAt: Date.now() };
  return { kind: "user", method, account, session, amr, authenticatedAt };
}

export async function authenticateUser(ctx: Context, credential: Credential): Promise<UserPrincipal> {
  const principal = await authenticate(ctx, credential);
  if (principal.kind === "client") throw new Problem("forbidden", { reason: "a client is not a user" });
  return principal;
}

export const may = ({ authority }: Context, permission: AuthPermission): boolean =>
  authority === "all" || authority.includes(permission);

async function lookUp(ctx: Context, credential: Credential, scope?: string): Promise<Found> {
  if (credential.method === "cookie") return sessionOfCookies(ctx, credential.secrets, scope);
  if (credential.method === "basic") {
    if (!checkBasic) throw new SettingError("AUTH_BASIC is on, but this function was built without it");
    return { account: await checkBasic(ctx, credential.name, credential.password, scope) };
  }
  const claims = await verifyAccessToken(ctx.settings, credential.token);
  if (!claims) throw new Problem("invalid_token", { reason: "not a current access token" });
  return checkClaims(ctx, claims, scope);
}

/** Checks in the database that a verified token's session or client is still valid. */
export async function checkClaims(
  ctx: Context,
  claims: Claims,
  scope?: string,
): Promise<Checked | ClientPrincipal | undefined> {
  const { sub, uniquifier } = claims;
  if (!isClient(claims)) return checkToken(ctx.db, { sid: claims.sid, sub, uniquifier }, scope);
  const held = await checkClient(ctx.db, claims);
  const permissions = claims.roles_omitted ? held : held && claims.permissions.filter((name) => held.includes(name));
  return permissions && { kind: "client", id: sub, permissions };
}

export function requireFresh({ authenticatedAt }: { authenticatedAt: number }, withinMs: number): void {
  if (Date.now() - authenticatedAt > withinMs) throw new Problem("fresh_login_required");
}

/** For what would let an operator keep a user out of their own account. */
export function refuseImpersonation({ impersonating }: Context): void {
  if (impersonating) throw new Problem("forbidden", { reason: "not during an impersonation" });
}
