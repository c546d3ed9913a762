import type { Translate } from "./messages.ts";
import type { AuthPermission } from "./permissions.ts";
import type { Problem } from "./responses.ts";

export const TURNSTILE_ORIGIN = "https://challenges.cloudflare.com";

/** A hidden field that tells a box "Keep me signed in" that was left empty from a form that has none. */
export const REMEMBER_OFFERED = "_remember";

export interface Brand {
  name: string;
  /** The URL of an image. */
  logo?: string;
  /** Your app, which the account page links back to. */
  url?: string;
  /** Hex colours for buttons and links, in the light and the dark scheme. */
  accent?: string;
  accentDark?: string;
}

export interface Features {
  registerable: boolean;
  recoverable: boolean;
  changeable: boolean;
  confirmable: boolean;
  passwordless: boolean;
  totp: boolean;
  passkeys: boolean;
  providers: string[];
  /** Postern is an OpenID provider, so users can connect apps. */
  openId: boolean;
  organizations: boolean;
  apiKeys: boolean;
  identities: ("email" | "username")[];
  passwordMinLength: number;
  passwordRequired: boolean;
  /** New passwords are typed twice. */
  passwordConfirm: boolean;
  rememberByDefault: boolean;
  /** The second step offers to remember the device. */
  remembersDevices: boolean;
  /** Set where forms that sign up or send mail need the Turnstile widget. */
  turnstileSiteKey?: string;
}

export interface ProfileField {
  name: string;
  /** The label's text, or its key in `messages`. */
  label: string;
  required?: boolean;
}

export interface PageProps<Data = unknown, Key extends string = string> {
  name: string;
  title: string;
  brand: Brand;
  features: Features;
  profileFields: readonly ProfileField[];
  language: string;
  /** Every language there are texts for. */
  languages: string[];
  t: Translate<Key>;
  /** The path of one of Postern's routes, carrying `next` along. */
  href(path: string, query?: Record<string, string | null | undefined>): string;
  /** Where the user asked to go afterwards, if that is allowed. */
  next?: string;
  /** What the user typed before an error, without passwords. */
  values: Record<string, string>;
  query: Record<string, string | undefined>;
  problem?: Problem;
  /** Whether the viewer holds one of Postern's own permissions, so that a page offers only what would work. */
  may(permission: AuthPermission): boolean;
  /** The email of the user whom an operator is impersonating. A layout of your own should show it. */
  impersonating?: string;
  /** The key of a text that says what just happened. */
  notice?: string;
  /** The Content-Security-Policy nonce for inline styles and scripts. */
  nonce: string;
  data: Data;
  /** What `pages.context` in auth.config.ts returned. */
  context: Record<string, unknown>;
}

/** JSX from hono/jsx, or `html` from hono/html. Both escape what they are given. */
export type Markup = { toString(): string | Promise<string> };

export interface View<Data = undefined> {
  name: string;
  /** In place of the text `NAME.title`. */
  title?(data: Data): string;
  render(props: PageProps<Data>): Markup;
}
