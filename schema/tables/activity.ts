import { sql } from "drizzle-orm";
import { index, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

export type ActorType = "user" | "client" | "cli" | "system" | "anonymous";
export type FieldChanges = Record<string, { before?: unknown; after?: unknown }>;

export const NOT_BY_POSTERN = sql`source <> 'postern'`;
export const NOT_BY_A_USER = sql`actor_type <> 'user'`;

/**
 * The activity log. It has no foreign keys, since entries outlive their actor and their target.
 * @example
 * await db.select().from(activity).where(eq(activity.targetId, userId));
 */
export const activity = sqliteTable(
  "auth_activity",
  {
    id: integer("id").primaryKey({ autoIncrement: true }),
    at: integer("at").notNull(),
    /** "postern", "org:" and the id of the organisation that it happened in, or "service:" and the client's that appended it. */
    source: text("source").notNull(),
    actorType: text("actor_type").$type<ActorType>().notNull(),
    actorId: text("actor_id"),
    action: text("action").notNull(),
    targetType: text("target_type").notNull(),
    targetId: text("target_id"),
    targetTitle: text("target_title"),
    changes: text("changes", { mode: "json" }).$type<FieldChanges>(),
    ip: text("ip"),
    /**
     * Random. Identifies the entry within its commit, and keeps erased details from being guessed from their digest.
     */
    salt: text("salt"),
    ipSalt: text("ip_salt"),
    /** The digest that replaces title, changes and salt once they are erased. */
    erasedDigest: text("erased_digest"),
    erasedIpDigest: text("erased_ip_digest"),
  },
  (table) => [
    index("auth_activity_actor").on(table.actorId),
    index("auth_activity_target").on(table.targetId),
    index("auth_activity_target_type").on(table.targetType),
    index("auth_activity_action").on(table.action),
    index("auth_activity_time").on(table.at),
    index("auth_activity_ip").on(table.ip).where(sql`ip is not null`),
    index("auth_activity_title").on(table.targetTitle).where(sql`target_title is not null`),
    // These two leave out the commonest value, for which a plain scan finds rows soon enough.
    index("auth_activity_source").on(table.source).where(NOT_BY_POSTERN),
    index("auth_activity_actor_type").on(table.actorType).where(NOT_BY_A_USER),
  ],
);
