import { selectAccount, withId } from "../../../db/accounts.ts";
import { rolesBeyond } from "../../../db/authority.ts";
import type { Outgoing } from "../../../db/commit.ts";
import { anyRoleUnknown } from "../../../db/roles.ts";
import { usersMatching } from "../../../db/user-search.ts";
import type { NewUser } from "../../../db/users.ts";
import * as queries from "../../../db/users.ts";
import { spellingsOf } from "../../../schema/mailbox.ts";
import { asSeen, normalizeEmail, usernameKey, withoutInvisible } from "../../../schema/requests/fields.ts";
import type { CreateUserBody, UpdateUserBody, UsersQuery } from "../../../schema/requests/users.ts";
import type { Changed, List, User } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { newUniquifier } from "../../base/crypto/random.ts";
import { paginate } from "../../base/paging.ts";
import { found, invalid } from "../../base/problem.ts";
import { record } from "../../effects/activity/record.ts";
import { composeMail } from "../../effects/mail/compose.ts";
import { toUser } from "../../sessions/user-payload.ts";
import { mailLink } from "../links/send.ts";
import { checkNewPassword, hashNewPassword } from "../password-policy/policy.ts";
import { storedFormOfHash } from "./existing-hash.ts";
import { newUser, usernameColumns } from "./new-user.ts";
import { checkProfile, mergeProfile } from "./profile.ts";
import { changeUser, findAccount, isUsername, userIdOf } from "./reference.ts";

/** SQLite folds only ASCII letters, so any others are looked for as typed, in lower case, as a name's initials and in capitals. */
function spellingsOfName(typed: string): string[] {
  // Users choose their own name, and must not turn up in a search for someone else's email.
  if (typed.includes("@")) return [];
  const lower = withoutInvisible(typed).normalize().trim().replace(/\s+/g, " ").toLowerCase();
  const asName = lower.replace(/(?<!\p{L})\p{L}/gu, (initial) => initial.toUpperCase());
  const familyNameLast = asName.replace(/^([^ ,]+),? (.+)/, "$2 $1");
  const spellings = [asName, asName.normalize("NFD"), lower, lower.toUpperCase(), typed.trim(), familyNameLast];
  return [...new Set(spellings.map((name) => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase())))];
}

export function listUsers(ctx: Context, query: UsersQuery): Promise<List<User>> {
  const { q, role, without_role: withoutRole, scope, active, sort } = query;
  const text =
    q && asSeen(q)
      ? { emails: spellingsOf(normalizeEmail(q)), usernameKey: usernameKey(q), names: spellingsOfName(q), id: q.trim() }
      : undefined;
  const filter = { text, role, withoutRole, scope, active };
  return paginate(ctx, usersMatching(filter, sort), query, ({ account, scopeRoles }) => ({
    ...toUser(account),
    ...(scope !== undefined && { scope_roles: scopeRoles.sort() }),
  }));
}

export async function getUser(ctx: Context, reference: string): Promise<User> {
  return toUser(await findAccount(ctx, reference));
}

async function hashIfGiven(
  ctx: Context,
  user: Pick<NewUser, "email" | "username">,
  password: string | undefined,
): Promise<string | undefined> {
  if (password === undefined) return undefined;
  checkNewPassword(ctx.settings, password);
  return hashNewPassword(ctx, user, password);
}

/** The operator vouches for the email, so it counts as confirmed unless they say otherwise. */
export async function createUser(ctx: Context, input: CreateUserBody): Promise<User> {
  const { email, username, locale, active, confirmed = true } = input;
  if (input.invite && !ctx.settings.recoverable) throw invalid({ field: "invite", code: "not_allowed" });
  const roles = [...new Set([...(ctx.config.defaultRoles ?? []), ...(input.roles ?? [])])];
  const user = newUser({
    email,
    username,
    locale,
    active,
    confirmedAt: confirmed ? Date.now() : null,
    profile: input.profile && (await checkProfile(ctx, input.profile)),
    passwordHash: (await storedFormOfHash(ctx, input)) ?? (await hashIfGiven(ctx, input, input.password)),
  });
  const refusals = { unknown_role: anyRoleUnknown(roles), escalation: rolesBeyond(ctx.authority, roles) };
  const changes = [queries.createUser(user, roles, { refusals })];
  if (input.invite) changes.push(await mailLink(ctx, "reset", user, { invite: true }));
  const { reads } = await record(ctx, changes, [selectAccount(withId(user.id))]);
  return toUser(found(reads[0]).account);
}

async function newPasswordFor(
  ctx: Context,
  reference: string,
  { password, notify, email, username }: UpdateUserBody,
): Promise<{ passwordHash?: string; outgoing?: Outgoing[] }> {
  if (password === undefined && notify) throw invalid({ field: "password", code: "required" });
  // Only a notice and the app's own rule need the user, which costs a round trip.
  const needsUser = password !== undefined && (notify || ctx.config.hooks?.beforeNewPassword);
  const account = needsUser ? await findAccount(ctx, reference) : undefined;
  const afterwards = {
    email: email ?? account?.email ?? "",
    username: username === undefined ? account?.username : username,
  };
  return {
    passwordHash: await hashIfGiven(ctx, afterwards, password),
    outgoing:
      notify && account
        ? [await composeMail(ctx, "password_set", account, { keysEnded: ctx.settings.apiKeys })]
        : undefined,
  };
}

export async function updateUser(ctx: Context, named: string, input: UpdateUserBody): Promise<Changed<User>> {
  // A username that is being replaced could not find its user afterwards.
  const reference = input.username !== undefined && isUsername(named) ? (await findAccount(ctx, named)).id : named;
  const { email, locale, active, confirmed } = input;
  const { passwordHash, outgoing } = await newPasswordFor(ctx, reference, input);
  const stored = input.profile && (await findAccount(ctx, reference)).profile;
  const profile = stored && (await checkProfile(ctx, mergeProfile(stored, input.profile ?? {})));
  const edit = { email, locale, profile, ...usernameColumns(input.username) };

  return changeUser(
    ctx,
    reference,
    (id) => {
      const refusals = {
        ...queries.managing(id, ctx.authority),
        ...queries.emailOrUsernameTaken(id, edit),
        last_admin: active === false ? queries.isLastAdmin(id) : undefined,
        conflict: stored && queries.profileDiffersFrom(id, stored),
      };
      const credentials = { passwordHash, uniquifier: newUniquifier() };
      return [
        ...(passwordHash
          ? [
              queries.replaceUniquifier(id, credentials, {
                action: "password.set",
                outgoing,
                writes: queries.endKeys(id),
              }),
            ]
          : []),
        ...(active === undefined ? [] : [queries.setActive(id, active)]),
        ...(confirmed === undefined ? [] : [queries.setConfirmed(id, confirmed)]),
        // Last, because the other changes may find the user by the email that this change replaces.
        queries.updateUser(id, edit, { refusals }),
      ];
    },
    email,
  );
}

/** Signs the user out everywhere, and ends their API keys and invitations. */
export const revokeUser = (ctx: Context, reference: string): Promise<Changed<User>> =>
  changeUser(ctx, reference, (id) => [
    queries.replaceUniquifier(
      id,
      { uniquifier: newUniquifier() },
      {
        action: "user.revoked",
        refusals: queries.managing(id, ctx.authority),
        writes: queries.endKeys(id),
      },
    ),
  ]);

export const unlockUser = (ctx: Context, reference: string): Promise<Changed<User>> =>
  changeUser(ctx, reference, (id) => [queries.unlock(id, queries.managing(id, ctx.authority))]);

export async function deleteUser(ctx: Context, reference: string): Promise<void> {
  const id = userIdOf(reference);
  await record(ctx, [queries.deleteUser(id, ctx.settings, queries.managing(id, ctx.authority))]);
}
