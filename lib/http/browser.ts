import { logUnlistedOrigin } from "../base/log.ts";
import { isListed } from "../base/origin.ts";
import { parseUrl } from "../base/settings/parsers.ts";
import { readToken } from "./credentials.ts";
import type { Http } from "./hono.ts";
import { submittedFields } from "./input.ts";
import { prefersHtml } from "./negotiate.ts";
import type { Page } from "./reply.ts";

/** A navigation or a form. A caller that sends JSON never gets a page, whatever it accepts. */
export const wantsPage = (c: Http): boolean =>
  prefersHtml(c.req.raw.headers, { hasToken: Boolean(readToken(c)) }) &&
  !/json/i.test(c.req.header("Content-Type") ?? "");

const nextUrls = new WeakMap<Request, string>();

/** Sets `next` for a request that does not carry it, as a provider's callback does not. */
export const setNextUrl = (c: Http, next: string | undefined): void => void nextUrls.set(c.req.raw, next ?? "");

/** Unlike `URL.origin`, this is not "null" for an app's own scheme. */
const originOf = ({ protocol, host }: URL): string => `${protocol}//${host}`;

function wantedUrl(c: Http): URL | undefined {
  const wanted = nextUrls.get(c.req.raw) ?? submittedFields(c).next ?? c.req.query("next");
  // The parsed URL is both checked and returned, so "//host" and "/\host" mean here what they would in a browser.
  const url = wanted && wanted.length <= 2048 ? parseUrl(wanted, c.env.settings.origin) : undefined;
  // It must fit in a cookie, escaped.
  return !url || url.username || url.password || JSON.stringify(url.href).length > 2200 ? undefined : url;
}

/** Where the user asked to go afterwards, if that is on an allowed origin. */
export function nextUrl(c: Http): string | undefined {
  const { origin, origins } = c.env.settings;
  const url = wantedUrl(c);
  return url && isListed(originOf(url), [origin, ...origins]) ? url.href : undefined;
}

/** For where a `next` that is not allowed gets dropped, which its user would not otherwise learn. */
export function nextUrlOrLog(c: Http): string | undefined {
  const [wanted, next] = [wantedUrl(c), nextUrl(c)];
  if (wanted && !next) logUnlistedOrigin(c.env, originOf(wanted));
  return next;
}

/** True for a URL that starts linking an identity. That takes the user's own click, so no page redirects to it. */
export function beginsLinking(c: Http, target: string | undefined): boolean {
  const url = target === undefined ? undefined : parseUrl(target, c.env.settings.origin);
  return url?.origin === c.env.settings.origin && url.searchParams.has("link");
}

export function pathTo(c: Http, path: string, query: Record<string, string | null | undefined> = {}): string {
  const pairs = Object.entries(query).filter((pair): pair is [string, string] => Boolean(pair[1]));
  return c.env.settings.prefix + path + (pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : "");
}

export const redirect = (c: Http, url: string): Page => c.redirect(url, 303) as Response as Page;

/** Where a flow ends: at `next`, else at the view that a setting names, else on the account page. */
export const destination = (c: Http, view: string | undefined, notice?: string): string =>
  nextUrlOrLog(c) ?? view ?? pathTo(c, "/account", { notice });

export const finish = (c: Http, view: string | undefined, notice?: string): Page =>
  redirect(c, destination(c, view, notice));
