import { sql } from "drizzle-orm";
import { index, integer, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import type { Access } from "./consents.ts";
import { users } from "./users.ts";

/** What a user has granted to an app with one authorization. */
export interface Delegation {
  access: Access;
  /** The id of the organisation that the user chose. */
  org?: string;
  /** The thumbprint of the DPoP key that a public client's refresh token is bound to. */
  jkt?: string;
  /** The first generation that is bound, where the key came only with a refresh. */
  boundFrom?: number;
}

/**
 * One row for each sign-in on a device, or at an app. An expired row stays until maintenance prunes it.
 * @example
 * await db.select({ lastUsedAt: sessions.lastUsedAt }).from(sessions).where(eq(sessions.userId, userId));
 */
export const sessions = sqliteTable(
  "auth_sessions",
  {
    id: text("id").primaryKey(),
    userId: text("user_id")
      .notNull()
      .references(() => users.id),
    uniquifier: text("uniquifier").notNull(),
    mode: text("mode", { enum: ["token", "cookie", "delegated"] }).notNull(),
    /** SHA-256 of the cookie, or of the secret that all of this session's refresh tokens share. */
    secretDigest: text("secret_digest").notNull(),
    /** How often the refresh token has rotated. */
    generation: integer("generation").notNull().default(0),
    /** When the latest few rotations happened, oldest first. */
    rotatedAt: text("rotated_at", { mode: "json" }).$type<number[]>().notNull().default([]),
    /** Digest of the last rotation's Idempotency-Key and of the token that it replaced. */
    rotationKey: text("rotation_key"),
    remember: integer("remember", { mode: "boolean" }).notNull(),
    amr: text("amr", { mode: "json" }).$type<string[]>().notNull(),
    authenticatedAt: integer("authenticated_at").notNull(),
    /** The operator who is impersonating the user. */
    impersonatorId: text("impersonator_id"),
    /** The app that a delegated session belongs to. */
    clientId: text("client_id"),
    delegation: text("delegation", { mode: "json" }).$type<Delegation>(),
    /** The browser's session, if the user signed in to the app with it. When that ends, the app is signed out. */
    parentId: text("parent_id"),
    ip: text("ip"),
    userAgent: text("user_agent"),
    createdAt: integer("created_at").notNull(),
    lastUsedAt: integer("last_used_at").notNull(),
    /** The idle deadline. Using the session extends it, but never past `endsAt`. */
    expiresAt: integer("expires_at").notNull(),
    endsAt: integer("ends_at").notNull(),
  },
  (table) => [
    uniqueIndex("auth_sessions_secret").on(table.secretDigest),
    index("auth_sessions_user").on(table.userId, table.id),
    index("auth_sessions_expiry").on(table.expiresAt),
    index("auth_sessions_impersonator").on(table.impersonatorId).where(sql`impersonator_id is not null`),
    index("auth_sessions_client").on(table.clientId, table.userId).where(sql`client_id is not null`),
    index("auth_sessions_parent").on(table.parentId).where(sql`parent_id is not null`),
  ],
);
