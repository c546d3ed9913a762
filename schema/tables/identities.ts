import { index, integer, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import { users } from "./users.ts";

/**
 * Users' linked accounts at providers. An email can change hands, so only issuer and subject identify a person.
 * @example
 * await db.select({ provider: identities.provider }).from(identities).where(eq(identities.userId, userId));
 */
export const identities = sqliteTable(
  "auth_identities",
  {
    id: text("id").primaryKey(),
    userId: text("user_id")
      .notNull()
      .references(() => users.id),
    provider: text("provider").notNull(),
    issuer: text("issuer").notNull(),
    subject: text("subject").notNull(),
    email: text("email"),
    createdAt: integer("created_at").notNull(),
  },
  (table) => [
    uniqueIndex("auth_identities_subject").on(table.issuer, table.subject),
    index("auth_identities_user").on(table.userId),
  ],
);
