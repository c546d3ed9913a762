import { selectRevision, selectRevocations } from "../../db/revocations.ts";
import type { Revocations } from "../../schema/responses.ts";
import type { Context } from "../context.ts";
import type { Settings } from "../settings/settings.ts";
import { iso, seconds } from "../time.ts";

const PAGE = 1000;

/** Covers clocks that differ, and the moment between reading a user and signing their token. */
const MARGIN_MS = 60_000;

/** No token from before this time is still current. */
export const feedStart = (settings: Settings): number => Date.now() - settings.tokenMaxAge - MARGIN_MS;

export async function readFeed(ctx: Context, cursor = "0"): Promise<Revocations> {
  const after = Number(cursor);
  const [rows, [head]] = await ctx.db.batch([
    selectRevocations(after, feedStart(ctx.settings), PAGE),
    selectRevision(),
  ]);
  const latest = head?.rev ?? 0;
  // The database was restored to an earlier state, so what the reader knows is void.
  if (after > latest) return { ...(await readFeed(ctx)), reset: true };
  const hasMore = rows.length === PAGE;
  return {
    items: rows.map(({ seq, type, subject, at }) => ({ seq, type, id: subject, at: iso(at) })),
    next_cursor: String(hasMore ? rows.at(-1)?.seq : latest),
    has_more: hasMore,
    reset: false,
    max_age: seconds(ctx.settings.tokenMaxAge),
  };
}
