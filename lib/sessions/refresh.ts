import type { Account } from "../../db/accounts.ts";
import { bookkeeping, type ChangeSpec, type Read } from "../../db/commit.ts";
import type { Results } from "../../db/connection.ts";
import { endIfReused, rotate, selectRefreshable } from "../../db/refresh.ts";
import { selectRevision } from "../../db/revocations.ts";
import type { TokenSession } from "../../db/sessions.ts";
import type { Context } from "../base/context.ts";
import { digest } from "../base/crypto/digest.ts";
import { Problem } from "../base/problem.ts";
import type { RefreshToken } from "../base/tokens/refresh-token.ts";
import { record } from "../effects/activity/record.ts";

interface Rotation<Reads> {
  idempotencyKey?: string;
  /** Unless this holds, the token is neither replaced nor taken for stolen. */
  when?: ChangeSpec["when"];
  /** The account is read with its grants in this scope. */
  grantScope?: string;
  reads: Reads;
}

export interface Refreshed<Reads extends readonly Read[]> {
  user: { account: Account; rev?: number; rev_at?: number };
  session: TokenSession;
  successor: RefreshToken;
  reads: Results<Reads>;
}

/**
 * Rotates the current token. A token that was replaced within the grace window gets the current one again. So does the
 * previous token, if it comes with the Idempotency-Key that rotated it. Any other old token means that two parties hold
 * the session, so the session ends.
 */
export async function refresh<const Reads extends readonly Read[]>(
  ctx: Context,
  token: RefreshToken,
  { idempotencyKey, when, grantScope, reads: ownReads }: Rotation<Reads>,
): Promise<Refreshed<Reads>> {
  const { settings } = ctx;
  const now = Date.now();
  const { secret, generation } = token;
  const rotationKey = idempotencyKey ? await digest(`${secret}.${generation}.${idempotencyKey}`) : null;
  const presented = { digest: await digest(secret), generation, rotationKey };
  const reuse = endIfReused(
    presented,
    settings.refreshGrace > 0 ? now - settings.refreshGrace : Number.MAX_SAFE_INTEGER,
    token.delegated ? "app.reuse_detected" : "session.reuse_detected",
    when,
  );
  const { applied, reads } = await record(
    ctx,
    [reuse],
    [
      bookkeeping(rotate(presented, now, { remembered: settings.rememberIdle, plain: settings.sessionIdle }, when)),
      selectRefreshable(presented.digest, now, grantScope),
      selectRevision(),
      ...ownReads,
    ],
  );
  const [, [current], [revision], ...ownResults] = reads;
  if (!current || (current.session.mode === "delegated") !== Boolean(token.delegated))
    throw new Problem("invalid_grant", { reason: applied.has(reuse) ? "reused" : "session over" });
  const { account, session } = current;
  const successor = { ...token, generation: session.generation };
  return { user: { account, ...revision }, session, successor, reads: ownResults as Results<Reads> };
}
