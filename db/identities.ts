import { and, eq, type SQL, sql } from "drizzle-orm";
import { identities } from "../schema/tables/identities.ts";
import { users } from "../schema/tables/users.ts";
import { candidateColumns, type UserId, withId } from "./accounts.ts";
import { type Change, created, type Outgoing } from "./commit.ts";
import { orm } from "./connection.ts";
import { tooMany } from "./credentials.ts";
import { anyRow, noRow } from "./fragments.ts";
import { asUser, userChange } from "./users.ts";
import { insertRow } from "./writes.ts";

export type IdentityRow = typeof identities.$inferSelect;

/**
 * The issuer of an imported Microsoft identity whose export names no tenant. Matching it in any tenant is safe:
 * Microsoft assigns both `sub` and `oid`, and reuses neither.
 */
export const ANY_MICROSOFT_TENANT = "https://login.microsoftonline.com";

type Identity = Pick<IdentityRow, "issuer" | "subject"> & { objectId?: string };

const identityIs = ({ issuer, subject, objectId }: Identity): SQL =>
  objectId === undefined
    ? sql`issuer = ${issuer} and subject = ${subject}`
    : sql`((issuer = ${issuer} and subject = ${subject})
      or (issuer = ${ANY_MICROSOFT_TENANT} and subject in (${subject}, ${objectId})))`;

export const selectIdentities = (userId: UserId) =>
  orm.select().from(identities).where(eq(identities.userId, userId)).orderBy(identities.id);

export const selectIdentityOwner = (identity: Identity) =>
  orm
    .select(candidateColumns())
    .from(users)
    .where(sql`${users.id} = (select user_id from ${identities} where ${identityIs(identity)} order by issuer desc)`);

/** True if an operator has unlinked this identity from this user. */
const wasUnlinked = (userId: UserId, identity: Identity): SQL =>
  sql`exists (select 1 from auth_unlinked where user_id = ${userId} and ${identityIs(identity)})`;

export const selectIfUnlinked = (userId: UserId, identity: Identity) =>
  orm
    .select({ id: users.id })
    .from(users)
    .where(and(withId(userId), wasUnlinked(userId, identity)));

export const addIdentity = (identity: IdentityRow, when?: SQL, outgoing?: Outgoing[]): Change =>
  userChange(identity.userId, {
    action: "identity.added",
    actor: asUser(identity.userId),
    fields: created({ identity: identity.provider }),
    when: and(when, noRow(identities, identityIs(identity))),
    refusals: {
      identity_taken: anyRow(identities, and(identityIs(identity), sql`user_id <> ${identity.userId}`)),
      ...tooMany(identities, identity.userId),
    },
    outgoing,
    writes: [insertRow(identities, identity)],
  });
