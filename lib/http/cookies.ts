import { serialize } from "hono/utils/cookie";
import type { Settings } from "../base/settings/settings.ts";
import { seconds } from "../base/time/time.ts";
import type { Http } from "./hono.ts";

/** Browsers refuse to keep a cookie longer. */
const MAX_AGE_SECONDS = 400 * 86_400;

/** The prefix makes browsers refuse a cookie that a sibling subdomain or a plain-HTTP page sets. */
export function sessionCookieName({ secure, cookieDomain, cookieName }: Settings): string {
  if (!secure) return cookieName;
  return `${cookieDomain ? "__Secure-" : "__Host-"}${cookieName}`;
}

/** Every cookie, including those with the same name, of which Hono's parser keeps only one. */
export const cookiesIn = ({ headers }: Request): [name: string, value: string][] =>
  (headers.get("Cookie")?.split(";") ?? []).flatMap((pair) => {
    const [, name, value] = /^([^=]+)="?([^"]+)/.exec(pair.trim()) ?? [];
    return name && value ? [[name, value] as [string, string]] : [];
  });

export function sessionCookiesIn(request: Request, settings: Settings): string[] {
  const wanted = sessionCookieName(settings);
  return [...new Set(cookiesIn(request).flatMap(([name, value]) => (name === wanted ? [value] : [])))];
}

export const readSessionCookies = (c: Http): string[] => sessionCookiesIn(c.req.raw, c.env.settings);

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
  if (readSessionCookies(c).length > 0) setSessionCookie(c, "", 0);
}
