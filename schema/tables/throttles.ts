import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

export const throttles = sqliteTable(
  "auth_throttles",
  {
    key: text("key").primaryKey(),
    count: integer("count").notNull(),
    resetsAt: integer("resets_at").notNull(),
  },
  (table) => [index("auth_throttles_expiry").on(table.resetsAt)],
);
