import { and, count, desc, gte, sql } from "drizzle-orm";
import { activity } from "../schema/tables/activity.ts";
import { dailyCounts } from "../schema/tables/daily-counts.ts";
import { orgs } from "../schema/tables/orgs.ts";
import { seals } from "../schema/tables/seals.ts";
import { users } from "../schema/tables/users.ts";
import { type Authority, userBeyond } from "./authority.ts";
import { orm } from "./connection.ts";
import { orgsOf } from "./orgs/lookups.ts";
import { hasSignedIn, isLastOwner, isLockedOut } from "./users.ts";

export const selectOverview = (firstDay: number) =>
  [
    orm.select({ total: count() }).from(users),
    orm.select().from(dailyCounts).where(gte(dailyCounts.day, firstDay)),
    orm.select({ at: seals.at }).from(seals).orderBy(desc(seals.seq)).limit(1),
    orm
      .select({ at: activity.at })
      .from(activity)
      .where(sql`at > coalesce((select at from auth_seals order by seq desc limit 1), 0)`)
      .orderBy(activity.at)
      .limit(1),
  ] as const;

/** What decides which actions a user's page offers. */
export const selectStanding = (id: string, authority: Authority, guessLimit: number) =>
  orm
    .select({
      isLocked: sql`${isLockedOut(id, guessLimit)}`.mapWith(Boolean),
      hasSignedIn: sql`${hasSignedIn(id)}`.mapWith(Boolean),
      isBeyond: sql`${userBeyond(authority, id) ?? sql`0`}`.mapWith(Boolean),
    })
    .from(sql`(select 1)`);

export const selectSolelyOwned = (userId: string) =>
  orm
    .select({ id: orgs.id, name: orgs.name })
    .from(orgs)
    .where(and(orgsOf(userId).where, isLastOwner(userId, sql`'org:' || auth_orgs.id`)))
    .orderBy(orgs.name)
    .limit(50);
