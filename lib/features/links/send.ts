import { type Candidate, idOfEmail, selectCandidate, withEmail } from "../../../db/accounts.ts";
import type { Change, ChangeSpec, Outgoing } from "../../../db/commit.ts";
import { issueLink } from "../../../db/tickets.ts";
import type { NewUser } from "../../../db/users.ts";
import type { LinkPurpose } from "../../../schema/tables/tickets.ts";
import type { Context } from "../../base/context.ts";
import { digest, keyedDigest } from "../../base/crypto/digest.ts";
import { randomDigits, randomSecret } from "../../base/crypto/random.ts";
import { siteUrl } from "../../base/settings/localhost.ts";
import { missing, type Settings } from "../../base/settings/settings.ts";
import { record } from "../../effects/activity/record.ts";
import { composeMail, mailCounter, type Recipient } from "../../effects/mail/compose.ts";
import { countAttempt, ipCounter, startsCounter } from "../../effects/throttle/throttle.ts";

const termsOf = (settings: Settings, purpose: LinkPurpose): [action: string, validForMs: number, template?: string] =>
  (
    ({
      confirm: ["user.confirmation_sent", settings.confirmWithin, settings.confirmLink],
      reset: ["user.reset_sent", settings.resetWithin, settings.resetLink],
      passwordless: ["user.passwordless_sent", settings.loginWithin, settings.passwordlessLink],
      change: ["user.email_change_sent", settings.changeWithin, settings.changeLink],
    }) satisfies Record<LinkPurpose, [string, number, string | undefined]>
  )[purpose];

export const digestOfCode = (secret: string, email: string, code: string): Promise<string> =>
  keyedDigest(secret, "code", `${email}\n${code}`);

interface LinkOptions extends Pick<ChangeSpec, "when" | "fields"> {
  next?: string;
  data?: unknown;
  /** Words a reset link as an invitation, which lasts as long as a confirmation. */
  invite?: boolean;
  /** The mail is sent only if this holds. The link is stored and logged either way. */
  mailIf?: Outgoing["when"];
}

/** The change that stores a link and queues its mail. It is a no-op where the user is not eligible. */
export async function mailLink(
  ctx: Context,
  purpose: LinkPurpose,
  recipient: Recipient,
  { next, data, invite, mailIf, ...spec }: LinkOptions = {},
): Promise<Change> {
  const { settings } = ctx;
  const [action, usualMs, template = `${siteUrl(settings)}/${purpose}/{token}`] = termsOf(settings, purpose);
  const validForMs = invite ? settings.confirmWithin : usualMs;
  const token = randomSecret();
  const link = new URL(template.replace("{token}", token));
  if (next) link.searchParams.set("next", next);
  const code = purpose === "passwordless" ? randomDigits(6) : undefined;

  const ticket = {
    digest: await digest(token),
    purpose,
    data,
    expiresAt: Date.now() + validForMs,
    codeDigest: code && (await digestOfCode(settings.secrets[0] ?? missing("AUTH_SECRET"), recipient.email, code)),
  };
  const mail = await composeMail(ctx, invite ? "invite" : purpose, recipient, { link: link.href, code, validForMs });
  return issueLink(recipient.id ?? idOfEmail(recipient.email), ticket, {
    ...spec,
    action,
    outgoing: [{ ...mail, when: mailIf }],
  });
}

/**
 * Counts a mail against the caller's IP address and against the recipient's email, whether or not that has an account.
 * Past the email's limit no mail is sent, and the caller is not told. Each purpose has its own counter, so that
 * requests which send nothing cannot use up the allowance for resets.
 */
export async function countMail(
  ctx: Context,
  purpose: LinkPurpose,
  email: string,
): Promise<{ allowed: boolean; candidate?: Candidate }> {
  const perEmail = await mailCounter(ctx, purpose, email);
  const { reads, exceeded } = await countAttempt(
    ctx,
    [purpose === "passwordless" ? startsCounter(ctx) : ipCounter(ctx), perEmail],
    [selectCandidate(withEmail(email))],
  );
  if (exceeded && exceeded.counter !== perEmail) throw exceeded.problem;
  return { allowed: !exceeded, candidate: reads[0][0] };
}

/** Mail goes to the email as its account spells it. */
export const recipientOf = (email: string, holder: Candidate | undefined, newcomer?: NewUser): Recipient => ({
  email: holder?.account.email ?? email,
  locale: holder?.account.locale ?? newcomer?.locale,
  user: holder?.account ?? newcomer,
});

/** An unknown email gets the same work as a known one. Only the database tells them apart. */
export async function requestLink(
  ctx: Context,
  purpose: Exclude<LinkPurpose, "change">,
  email: string,
  next?: string,
): Promise<void> {
  const { allowed, candidate } = await countMail(ctx, purpose, email);
  if (allowed) await record(ctx, [await mailLink(ctx, purpose, recipientOf(email, candidate), { next })]);
}
