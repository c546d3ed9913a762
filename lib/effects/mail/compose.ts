import { idOfEmail } from "../../../db/accounts.ts";
import type { Outgoing } from "../../../db/commit.ts";
import type { Counter } from "../../../db/throttles.ts";
import type { MailKind, MailProps, Notice } from "../../../schema/mail.ts";
import { mailboxOf } from "../../../schema/mailbox.ts";
import type { Context } from "../../base/context.ts";
import { digest } from "../../base/crypto/digest.ts";
import { encrypt } from "../../base/crypto/encryption.ts";
import { newId } from "../../base/crypto/random.ts";
import { brandOf } from "../../base/settings/brand.ts";
import { missing } from "../../base/settings/settings.ts";
import { translator } from "../../base/translate.ts";
import { counter } from "../throttle/throttle.ts";

type UserDetails = Partial<MailProps["user"]>;

/** An account will do. Where the recipient's account is found by the query, `user` holds what is known of it. */
export interface Recipient extends UserDetails {
  email: string;
  locale?: string | null;
  user?: UserDetails;
}

const canSendMail = ({ settings, config }: Context): boolean => Boolean(config.mail?.transport ?? settings.mailUrl);

type Details = Pick<MailProps, "link" | "code" | "validForMs" | "newEmail" | "org" | "keysEnded">;

/** The associated data that binds an encrypted mail to its row and its recipient. */
export const mailAssociatedData = (id: string, recipient: string): string => `mail:${id}:${recipient}`;

const ASKED_FOR: MailKind[] = ["confirm", "reset", "passwordless", "change"];

export const mailCounter = async ({ settings }: Context, kind: MailKind, email: string): Promise<Counter | undefined> =>
  counter(`mail:${kind}:${await digest(mailboxOf(email))}`, settings.throttleMail);

/** Renders and encrypts a mail, for a change to carry as `outgoing`. */
export async function composeMail(
  ctx: Context,
  kind: MailKind,
  recipient: Recipient,
  details: Details = {},
): Promise<Outgoing> {
  const { mailer, settings, config } = ctx;
  if (!mailer || !canSendMail(ctx)) return missing("AUTH_MAIL_URL");
  const { email: to, locale } = recipient;
  const languages = locale ? [locale, ...ctx.languages] : ctx.languages;
  // Never undefined, or a template that reads it would fail only for unknown emails, and so reveal them.
  const { id: userId = "", email = to, username = null, profile = {}, roles = [] } = recipient.user ?? recipient;
  const props = {
    kind,
    to,
    user: { id: userId, email, username, profile, roles },
    brand: brandOf(config),
    ...translator(languages, mailer.texts, config.messages),
    ...details,
  };
  const original = mailer.render(props);
  const { subject, text, html } = { ...original, ...(await config.mail?.templates?.[kind]?.(props, original)) };

  const id = newId();
  const mail = JSON.stringify({ subject: subject.replace(/\s+/g, " "), text, html: String(html) });
  const payload = await encrypt(settings, mailAssociatedData(id, to), mail);
  // Each kind of mail has its own counter, so that none can crowd out another. A requested link is not counted here,
  // because `countMail` counted its request.
  const allowance = ASKED_FOR.includes(kind) ? undefined : await mailCounter(ctx, kind, to);
  return { id, kind: "mail", topic: kind, recipient: to, userId: recipient.id ?? idOfEmail(to), payload, allowance };
}

/** Empty if the notice is switched off, or mail is not configured. */
export async function composeNotice(
  ctx: Context,
  kind: Notice,
  recipient: Recipient,
  details?: Details,
): Promise<Outgoing[]> {
  // The welcome mail is opt-in, because it can go to an unconfirmed email.
  const wanted = ctx.config.mail?.notices?.[kind] ?? kind !== "welcome";
  return wanted && canSendMail(ctx) ? [await composeMail(ctx, kind, recipient, details)] : [];
}
