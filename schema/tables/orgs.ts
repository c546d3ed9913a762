import { index, integer, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";

/**
 * Organisations, which your own tables can reference. Their members are the holders of `grants` in the scope `org:ID`.
 * @example
 * import { sqliteTable, text } from "drizzle-orm/sqlite-core";
 * export const projects = sqliteTable("projects", { orgId: text("org_id").references(() => orgs.id) });
 */
export const orgs = sqliteTable(
  "auth_orgs",
  {
    id: text("id").primaryKey(),
    name: text("name").notNull(),
    slug: text("slug"),
    profile: text("profile", { mode: "json" }).$type<Record<string, unknown>>().notNull(),
    createdAt: integer("created_at").notNull(),
    updatedAt: integer("updated_at").notNull(),
  },
  (table) => [uniqueIndex("auth_orgs_slug").on(table.slug)],
);

/**
 * Invitations to an organisation that nobody has answered yet. Only the digest of each link's token is stored.
 * @example
 * const waiting = await db.$count(invitations, eq(invitations.orgId, orgId));
 */
export const invitations = sqliteTable(
  "auth_invitations",
  {
    id: text("id").primaryKey(),
    orgId: text("org_id").notNull(),
    digest: text("digest").notNull(),
    email: text("email").notNull(),
    roles: text("roles", { mode: "json" }).$type<string[]>().notNull(),
    senderType: text("sender_type").$type<"user" | "client" | "cli">().notNull(),
    senderId: text("sender_id"),
    createdAt: integer("created_at").notNull(),
    expiresAt: integer("expires_at").notNull(),
  },
  (table) => [
    uniqueIndex("auth_invitations_digest").on(table.digest),
    index("auth_invitations_org").on(table.orgId, table.id),
    index("auth_invitations_email").on(table.email),
    index("auth_invitations_sender").on(table.senderId),
    index("auth_invitations_expiry").on(table.expiresAt),
  ],
);

export type OrgRow = typeof orgs.$inferSelect;
export type InvitationRow = typeof invitations.$inferSelect;
