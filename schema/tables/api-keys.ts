import { sql } from "drizzle-orm";
import { check, index, integer, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";

/**
 * API keys, each of one user or of one organisation. Only their digests are stored.
 * @example
 * await db.select({ name: apiKeys.name }).from(apiKeys).where(eq(apiKeys.userId, userId));
 */
export const apiKeys = sqliteTable(
  "auth_api_keys",
  {
    id: text("id").primaryKey(),
    // No foreign keys: an earlier release knows nothing of this table, and must still be able to delete a user.
    userId: text("user_id"),
    orgId: text("org_id"),
    digest: text("digest").notNull(),
    /** The first characters of the key, by which its owner recognises it. */
    prefix: text("prefix").notNull(),
    name: text("name").notNull(),
    permissions: text("permissions", { mode: "json" }).$type<string[]>().notNull(),
    createdBy: text("created_by").notNull(),
    createdAt: integer("created_at").notNull(),
    expiresAt: integer("expires_at"),
    lastUsedAt: integer("last_used_at"),
  },
  (table) => [
    uniqueIndex("auth_api_keys_digest").on(table.digest),
    index("auth_api_keys_user").on(table.userId, table.id),
    index("auth_api_keys_org").on(table.orgId, table.id),
    index("auth_api_keys_expiry").on(table.expiresAt),
    check("auth_api_keys_one_owner", sql`(user_id is null) <> (org_id is null)`),
  ],
);

export type ApiKeyRow = typeof apiKeys.$inferSelect;
