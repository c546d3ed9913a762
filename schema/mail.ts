import type { Translate } from "./messages.ts";
import type { Brand } from "./pages.ts";
import type { User } from "./responses.ts";
import type { LinkPurpose } from "./tables/tickets.ts";

export const NOTICES = [
  "welcome",
  "already_registered",
  "password_changed",
  "password_reset",
  "email_changed",
  "factors_changed",
  "codes_guessed",
  "key_created",
  "owner_named",
] as const;
export type Notice = (typeof NOTICES)[number];
export type MailKind = LinkPurpose | "invite" | "org_invitation" | "password_set" | "new_device" | Notice;

export interface MailProps {
  kind: MailKind;
  to: string;
  /** Whom the mail is about. Where the email has no account, no mail is sent, and the fields are blank. */
  user: Pick<User, "id" | "email" | "username" | "profile" | "roles">;
  brand: Brand;
  language: string;
  t: Translate;
  link?: string;
  code?: string;
  validForMs?: number;
  newEmail?: string;
  /** In an invitation. The name is its members' text, less whatever a mail program could turn into a link. */
  org?: { id: string; name: string };
  /** Of a sign-in from a new device. The User-Agent is whatever that device sent, so show it only with care. */
  signIn?: { at: string; ip: string | null; userAgent: string | null };
  /** The user's API keys, if they had any, ended with their old password. */
  keysEnded?: boolean;
}

export interface RenderedMail {
  subject: string;
  text: string;
  html: string;
}
