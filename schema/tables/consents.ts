import { index, integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** Scopes by audience. Those of OpenID Connect, which belong to no API, are under "". */
export type Access = Record<string, string[]>;

/** A user's answers, which hold only while the circumstances are the same. */
export interface Remembered {
  circumstances: string;
  /** Scopes of OpenID Connect, the ids of APIs, each API's scopes after its id, and organisations' ids after "org". */
  allowed: string[];
}

/**
 * What each user has allowed each app to do.
 * @example
 * const connectedApps = await db.$count(consents, eq(consents.userId, userId));
 */
export const consents = sqliteTable(
  "auth_consents",
  {
    // No foreign keys: an earlier release knows nothing of this table, and must still be able to delete both.
    userId: text("user_id").notNull(),
    clientId: text("client_id").notNull(),
    access: text("access", { mode: "json" }).$type<Access>().notNull(),
    /** What the user need not be asked again. Null where they never were asked, as for a trusted client. */
    remembered: text("remembered", { mode: "json" }).$type<Remembered>(),
    createdAt: integer("created_at").notNull(),
    updatedAt: integer("updated_at").notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.userId, table.clientId] }),
    index("auth_consents_client").on(table.clientId),
  ],
);
