import { and, gt, type SQL, sql } from "drizzle-orm";
import { revocations } from "../schema/tables/revocations.ts";
import { type Change, change } from "./commit.ts";
import { orm } from "./connection.ts";
import { insertWhere } from "./fragments.ts";

/** Read in the same transaction as what goes into a token. */
export const selectRevision = () => orm.select({ rev: sql<number>`coalesce(max(seq), 0)` }).from(revocations);

export const selectRevocations = (afterSeq: number, since: number, limit: number) =>
  orm
    .select()
    .from(revocations)
    .where(and(gt(revocations.seq, afterSeq), sql`+at >= ${since}`))
    .orderBy(revocations.seq)
    .limit(limit);

export const notRevoked = (jti: string): SQL =>
  sql`not exists (select 1 from auth_revocations where type = 'token' and subject = ${jti})`;

export const revokeClientToken = (client: { id: string; name: string }, jti: string, keepUntil: number): Change =>
  change({
    action: "client.token_revoked",
    target: { type: "client", id: client.id, title: client.name },
    when: notRevoked(jti),
    writes: (applied) => [insertWhere(revocations, { type: "token", subject: jti, keepUntil }, applied)],
  });
