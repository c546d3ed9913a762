import { type SQL, sql } from "drizzle-orm";
import { check, index, integer, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import { NAME_FIELDS } from "../names.ts";

/** For sorting: users who never signed in come before all others. */
export const LAST_LOGIN: SQL = sql`case when last_login_at is null then 0 else last_login_at end`;

export const CURRENT_LOGIN: SQL = sql`case when current_login_at is null then 0 else current_login_at end`;

/** What a search by name reads, with ASCII letters in lower case. drizzle-kit would cut an expression at a comma. */
export const NAME_KEY: SQL = sql.raw(
  `case when json_valid(profile) then lower(ltrim(${NAME_FIELDS.map((field) => `case when profile ->> '$.${field}' is null then '' else ' ' || (profile ->> '$.${field}') end`).join(" || ")})) else '' end`,
);

/**
 * Users' accounts, which your own tables can reference. Times in every table are milliseconds since the Unix epoch.
 * @example
 * import { sqliteTable, text } from "drizzle-orm/sqlite-core";
 * export const posts = sqliteTable("posts", { authorId: text("author_id").references(() => users.id) });
 */
export const users = sqliteTable(
  "auth_users",
  {
    id: text("id").primaryKey(),
    email: text("email").notNull(),
    username: text("username"),
    /** The username with its case folded. SQLite itself folds only ASCII. */
    usernameKey: text("username_key"),
    passwordHash: text("password_hash"),
    /** Every token and session carries this value; replacing it ends them all. */
    uniquifier: text("uniquifier").notNull(),
    active: integer("active", { mode: "boolean" }).notNull().default(true),
    confirmedAt: integer("confirmed_at"),
    /** Above 1, the email was registered again before anyone confirmed it, so the account's owner is in doubt. */
    registrations: integer("registrations").notNull().default(1),
    profile: text("profile", { mode: "json" }).$type<Record<string, unknown>>().notNull().default({}),
    locale: text("locale"),
    loginCount: integer("login_count").notNull().default(0),
    currentLoginAt: integer("current_login_at"),
    currentLoginIp: text("current_login_ip"),
    lastLoginAt: integer("last_login_at"),
    lastLoginIp: text("last_login_ip"),
    createdAt: integer("created_at").notNull(),
    updatedAt: integer("updated_at").notNull(),
  },
  (table) => [
    uniqueIndex("auth_users_email").on(table.email),
    uniqueIndex("auth_users_username").on(table.usernameKey),
    index("auth_users_active").on(table.active, table.id),
    index("auth_users_created").on(table.createdAt, table.id),
    index("auth_users_last_login").on(LAST_LOGIN, table.id),
    index("auth_users_current_login").on(CURRENT_LOGIN, table.id),
    index("auth_users_name").on(NAME_KEY),
    check("auth_users_email_normalised", sql`email = lower(trim(email))`),
    check(
      "auth_users_username_normalised",
      sql`(username is null) = (username_key is null) and username_key is lower(trim(username_key))`,
    ),
  ],
);
