import type { Account } from "../../../db/accounts.ts";
import { endAnySessions, endSession, selectAnySession, sessionOfUser, sessionsOf } from "../../../db/sessions.ts";
import { managing } from "../../../db/users.ts";
import type { Paging } from "../../../schema/requests/paging.ts";
import type { List, Session } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { paginate } from "../../base/paging.ts";
import { Problem } from "../../base/problem.ts";
import { iso } from "../../base/time/time.ts";
import { record } from "../../effects/activity/record.ts";
import type { UserPrincipal } from "../../sessions/authenticate.ts";
import { requireMayEndOthers } from "../../sessions/strict.ts";

export function listDevices(
  ctx: Context,
  { account, session }: { account: Account; session?: { id: string } },
  paging: Paging,
): Promise<List<Session>> {
  return paginate(ctx, sessionsOf(account), paging, (row) => ({
    id: row.id,
    current: row.id === session?.id,
    ip: row.ip,
    user_agent: row.userAgent,
    amr: row.amr,
    created_at: iso(row.createdAt),
    last_used_at: iso(row.lastUsedAt),
    expires_at: iso(row.expiresAt),
  }));
}

/** Another user's session gets the same 404 as one that does not exist. */
export async function endDevice(ctx: Context, principal: UserPrincipal, sessionId: string): Promise<void> {
  if (sessionId !== principal.session?.id) await requireMayEndOthers(ctx, principal);
  const { applied } = await record(ctx, [
    endSession(sessionOfUser(principal.account.id, sessionId), { action: "user.signed_out" }),
  ]);
  if (applied.size === 0) throw new Problem("not_found");
}

/** For an operator. */
export async function endDeviceOf(ctx: Context, userId: string, sessionId: string): Promise<void> {
  const spec = { action: "user.signed_out", refusals: managing(userId, ctx.authority) };
  const { applied } = await record(ctx, [endSession(sessionOfUser(userId, sessionId), spec)]);
  if (applied.size === 0) throw new Problem("not_found");
}

/**
 * Works in batches, because sign-ins wait for the database's single writer. It stops only when no session is left,
 * including any opened meanwhile.
 */
export async function endEverySession(ctx: Context): Promise<void> {
  for (let isLeft = true; isLeft; ) {
    const { reads } = await record(ctx, [endAnySessions(5000)], [selectAnySession()]);
    isLeft = reads[0].length > 0;
  }
}
