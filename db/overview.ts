import { count, desc, gte } from "drizzle-orm";
import { dailyCounts } from "../schema/tables/daily-counts.ts";
import { seals } from "../schema/tables/seals.ts";
import { users } from "../schema/tables/users.ts";
import { orm } from "./connection.ts";

export const selectOverview = (firstDay: number) =>
  [
    orm.select({ total: count() }).from(users),
    orm.select().from(dailyCounts).where(gte(dailyCounts.day, firstDay)),
    orm.select({ at: seals.at }).from(seals).orderBy(desc(seals.seq)).limit(1),
  ] as const;
