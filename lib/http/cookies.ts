import { parse, serialize } from "hono/utils/cookie";
import type { Settings } from "../settings/settings.ts";
import { seconds } from "../time.ts";
import type { Http } from "./endpoint.ts";

/** Browsers refuse to keep a cookie longer. */
const MAX_AGE_SECONDS = 400 * 86_400;

/** The prefix makes browsers refuse a cookie that a sibling subdomain or a plain-HTTP page sets. */
function sessionCookieName({ secure, cookieDomain, cookieName }: Settings): string {
  if (!secure) return cookieName;
  return `${cookieDomain ? "__Secure-" : "__Host-"}${cookieName}`;
}

export function readCookie(c: Http, name: string): string | undefined {
  const header = c.req.header("Cookie");
  return (header && parse(header, name)[name]) || undefined;
}

export const readSessionCookie = (c: Http): string | undefined => readCookie(c, sessionCookieName(c.env.settings));

/** With no `maxAgeMs`, the cookie lasts until the browser closes. */
export function setSessionCookie(c: Http, secret: string, maxAgeMs?: number): void {
  const { settings } = c.env;
  const cookie = serialize(sessionCookieName(settings), secret, {
    path: "/",
    httpOnly: true,
    secure: settings.secure,
    sameSite: settings.cookieSameSite,
    domain: settings.cookieDomain,
    maxAge: maxAgeMs === undefined ? undefined : Math.min(seconds(maxAgeMs), MAX_AGE_SECONDS),
  });
  c.header("Set-Cookie", cookie, { append: true });
}

export function clearSessionCookie(c: Http): void {
  if (readSessionCookie(c)) setSessionCookie(c, "", 0);
}
