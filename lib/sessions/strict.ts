import { selectIfPasskey } from "../../db/accounts.ts";
import type { AuthPermission } from "../../schema/permissions.ts";
import type { Context } from "../base/context.ts";
import { Problem } from "../base/problem.ts";
import { may, type Principal, refuseImpersonation, requireFresh, type UserPrincipal } from "./authenticate.ts";

// What AUTH_STRICT asks of a user who is signed in.

/** `factors`: a password alone must not add to, or take from, an account that has a passkey. */
export async function requireFullLogin(ctx: Context, principal: UserPrincipal): Promise<void> {
  const { strict, passkeys, freshWithin } = ctx.settings;
  requireFresh(principal, freshWithin);
  const usedFactor = principal.amr.some((method) => method === "mfa" || method === "passkey");
  if (usedFactor || !passkeys || !strict.includes("factors")) return;
  const unused = await ctx.db.run(selectIfPasskey(principal.account.id));
  if (unused.length > 0) throw new Problem("stronger_login_required");
}

/** `sessions`: whoever has stolen one session must not be able to keep the owner out of theirs. */
export async function requireMayEndOthers(ctx: Context, principal: UserPrincipal): Promise<void> {
  refuseImpersonation(ctx);
  if (ctx.settings.strict.includes("sessions")) await requireFullLogin(ctx, principal);
}

/** `management`: needs two-factor and a confirmed email. On an unconfirmed one, a password reset removes passkeys. */
function requireMayManage({ settings }: Context, { account, amr }: UserPrincipal): void {
  if (!settings.strict.includes("management")) return;
  if (account.confirmedAt === null) throw new Problem("confirmation_required");
  if (!amr.includes("mfa")) throw new Problem("stronger_login_required");
}

/** For management: a user or a client who holds the permission globally. */
export async function requireOperator(ctx: Context, principal: Principal, permission: AuthPermission): Promise<void> {
  if (!may(ctx, permission)) throw new Problem("forbidden", { reason: `lacks ${permission}` });
  if (principal.kind === "client") return;
  requireMayManage(ctx, principal);
  // Writes need a fresh login. Otherwise an old, stolen session could set a password or create a client, and so outlive
  // its revocation.
  if (!permission.endsWith(":read")) await requireFullLogin(ctx, principal);
}
