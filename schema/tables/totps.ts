import { integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { users } from "./users.ts";

/**
 * Authenticator apps, at most one for each user. Two-factor is on once `confirmedAt` is set.
 * @example
 * await db.select({ confirmedAt: totps.confirmedAt }).from(totps).where(eq(totps.userId, userId));
 */
export const totps = sqliteTable("auth_totps", {
  userId: text("user_id")
    .notNull()
    .references(() => users.id)
    .primaryKey(),
  /** Encrypted. */
  secret: text("secret").notNull(),
  /** Null until a code has shown that the user's app has the secret. */
  confirmedAt: integer("confirmed_at"),
  /** The latest time step that was accepted. Codes of this step and of earlier steps are refused. */
  lastStep: integer("last_step").notNull().default(0),
});

/**
 * Digests of the recovery codes that each user has left.
 * @example
 * const left = await db.$count(recoveryCodes, eq(recoveryCodes.userId, userId));
 */
export const recoveryCodes = sqliteTable(
  "auth_recovery_codes",
  {
    userId: text("user_id")
      .notNull()
      .references(() => users.id),
    digest: text("digest").notNull(),
  },
  (table) => [primaryKey({ columns: [table.userId, table.digest] })],
);
