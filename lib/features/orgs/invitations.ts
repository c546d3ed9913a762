import { selectAccount, withEmail } from "../../../db/accounts.ts";
import * as queries from "../../../db/orgs/invitations.ts";
import { selectOrg } from "../../../db/orgs/members.ts";
import type { InvitationRow } from "../../../db/orgs/tenant.ts";
import { selectCount } from "../../../db/throttles.ts";
import type { Paging } from "../../../schema/requests/paging.ts";
import type { Invitation, List } from "../../../schema/responses.ts";
import type { Context } from "../../base/context.ts";
import { digest } from "../../base/crypto/digest.ts";
import { newId, randomSecret } from "../../base/crypto/random.ts";
import { paginate } from "../../base/paging.ts";
import { found } from "../../base/problem.ts";
import { siteUrl } from "../../base/settings/localhost.ts";
import { iso } from "../../base/time/time.ts";
import { record } from "../../effects/activity/record.ts";
import { composeMail, mailCounter } from "../../effects/mail/compose.ts";
import { counter, throttle, throttled } from "../../effects/throttle/throttle.ts";
import { requireConfirmedEmail } from "../../sessions/admission.ts";
import { limitsOf } from "./limits.ts";
import { nameForMail } from "./name-for-mail.ts";
import { areOffered, requireOffered } from "./roles.ts";
import { ownerNotice, requireFreshForOwner, type Standing } from "./standing.ts";

// An organisation's side of its invitations. join.ts has the invitee's.

const toInvitation = (row: Omit<InvitationRow, "orgId">, mayGive = true): Invitation => ({
  id: row.id,
  email: row.email,
  roles: row.roles,
  status: !mayGive ? "void" : row.expiresAt > Date.now() ? "pending" : "expired",
  sender_id: row.senderId,
  created_at: iso(row.createdAt),
  expires_at: iso(row.expiresAt),
});

export const listInvitations = (ctx: Context, { org }: Standing, paging: Paging): Promise<List<Invitation>> =>
  paginate(ctx, queries.invitationsOf(org), paging, ({ row, mayGive }) =>
    toInvitation(row, mayGive && areOffered(ctx, row.roles)),
  );

export const invite = (ctx: Context, by: Standing, email: string, roles: string[]): Promise<Invitation> =>
  send(ctx, by, { id: newId(), email, roles, createdAt: Date.now() }, { isAgain: false });

/** The old link ends, and whoever does this becomes the sender. */
export async function resendInvitation(ctx: Context, by: Standing, invitationId: string): Promise<Invitation> {
  const { id, email, roles, createdAt } = found(await ctx.db.run(queries.selectInvitation(by.org, invitationId))).row;
  return send(ctx, by, { id, email, roles, createdAt }, { isAgain: true });
}

/** An email with an account and one without get the same queries and the same answer. */
async function send(
  ctx: Context,
  by: Standing,
  details: Pick<InvitationRow, "id" | "email" | "roles" | "createdAt">,
  { isAgain }: { isAgain: boolean },
): Promise<Invitation> {
  const { settings, actor } = ctx;
  const { org, memberId, user } = by;
  const { email, roles } = details;
  requireOffered(ctx, roles);
  if (memberId && user) requireConfirmedEmail(ctx, user.account);
  await requireFreshForOwner(ctx, by, roles);
  // By sender and not by organisation, of which one user can make many.
  const bySender = memberId ? counter(`invitations:${memberId}`, settings.throttleInvitations) : undefined;
  const toRecipient = await mailCounter(ctx, "org_invitation", email);
  const [orgs, [holder], [sent]] = await throttle(
    ctx,
    [bySender],
    [selectOrg(org), selectAccount(withEmail(email)), selectCount(toRecipient ?? { key: "" })],
  );
  // The commit counts the mail, so a refused invitation costs its recipient nothing. This only tells how long to wait.
  if (toRecipient && sent && sent.count >= toRecipient.limit && sent.resetsAt > Date.now())
    throw throttled(sent.resetsAt);

  const token = randomSecret();
  const validForMs = settings.invitationWithin;
  const link = (settings.invitationLink ?? `${siteUrl(settings)}/invitations/{token}`).replace("{token}", token);
  const mail = await composeMail(
    ctx,
    "org_invitation",
    { email, locale: holder?.account.locale },
    { link, validForMs, org: { id: org.id, name: nameForMail(found(orgs).row.name) } },
  );
  const invitation = {
    ...details,
    digest: await digest(token),
    senderType: actor.type as InvitationRow["senderType"],
    senderId: actor.type === "cli" ? null : actor.id,
    expiresAt: Date.now() + validForMs,
  };
  const [limits, notices] = [await limitsOf(ctx, org.id), await ownerNotice(ctx, by, roles)];
  await record(ctx, [queries.sendInvitation(by, invitation, { limits, mail, notices, isAgain })]);
  return toInvitation(invitation);
}

export async function cancelInvitation(ctx: Context, by: Standing, id: string): Promise<void> {
  await record(ctx, [queries.cancelInvitation(by, id)]);
}
