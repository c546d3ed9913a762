import type { Account } from "../../db/accounts.ts";
import { endSession, sessionOfUser, sessionsOf } from "../../db/sessions.ts";
import type { Paging } from "../../schema/requests/paging.ts";
import type { List, Session } from "../../schema/responses.ts";
import { record } from "../activity/record.ts";
import type { Context } from "../context.ts";
import { paginate } from "../paging.ts";
import { Problem } from "../problem.ts";
import { iso } from "../time.ts";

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

/** Another user's session is as unknown as one that never was. */
export async function endDevice(ctx: Context, account: Account, sessionId: string): Promise<void> {
  const { applied } = await record(ctx, [
    endSession(sessionOfUser(account.id, sessionId), { action: "user.signed_out" }),
  ]);
  if (applied.size === 0) throw new Problem("not_found");
}
