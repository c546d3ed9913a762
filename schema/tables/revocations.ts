import { sql } from "drizzle-orm";
import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

/**
 * What has made access tokens stale, in order. Triggers fill this table. A token's `rev` claim is the latest `seq` when
 * it was issued, so only later rows apply to it, and no clocks are compared.
 * @example
 * await db.select().from(revocations).where(eq(revocations.subject, userId));
 */
export const revocations = sqliteTable(
  "auth_revocations",
  {
    seq: integer("seq").primaryKey({ autoIncrement: true }),
    type: text("type", { enum: ["session", "user", "role", "client", "token", "org", "member"] }).notNull(),
    /** An id, a role's name, a token's `jti`, or for a member the organisation's id, a space and the user's. */
    subject: text("subject").notNull(),
    at: integer("at").notNull().default(sql`(unixepoch() * 1000)`),
    /** For a single token: its expiry. */
    keepUntil: integer("keep_until").notNull().default(0),
  },
  (table) => [
    index("auth_revocations_time").on(table.at),
    index("auth_revocations_token").on(table.subject).where(sql`type = 'token'`),
  ],
);
