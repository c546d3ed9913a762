import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { users } from "./users.ts";

/**
 * Users' passkeys, each with its public key.
 * @example
 * await db.select({ name: passkeys.name }).from(passkeys).where(eq(passkeys.userId, userId));
 */
export const passkeys = sqliteTable(
  "auth_passkeys",
  {
    /** The credential id. It and the public key are in base64url. */
    id: text("id").primaryKey(),
    userId: text("user_id")
      .notNull()
      .references(() => users.id),
    name: text("name").notNull(),
    publicKey: text("public_key").notNull(),
    counter: integer("counter").notNull(),
    transports: text("transports", { mode: "json" }).$type<string[]>().notNull(),
    createdAt: integer("created_at").notNull(),
    lastUsedAt: integer("last_used_at"),
  },
  (table) => [index("auth_passkeys_user").on(table.userId)],
);
