import { integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** Kept by a trigger, so that the console's plot never counts the log. `day` is days since the epoch, in UTC. */
export const dailyCounts = sqliteTable(
  "auth_daily_counts",
  { day: integer("day").notNull(), action: text("action").notNull(), count: integer("count").notNull() },
  (table) => [primaryKey({ columns: [table.day, table.action] })],
);
