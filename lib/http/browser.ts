import { parseUrl } from "../settings/parsers.ts";
import type { Http } from "./endpoint.ts";
import { submittedFields } from "./input.ts";

/** A navigation or a form. A caller that sends JSON never gets a page, whatever it accepts. */
export const wantsPage = (c: Http): boolean =>
  /text\/html(?!; *q=0(\.0*)? *(,|$))/i.test(c.req.header("Accept") ?? "") &&
  !/json/i.test(c.req.header("Content-Type") ?? "");

const headingFor = new WeakMap<Request, string>();

/** Sets `next` for a request that does not carry it, as a provider's callback does not. */
export const goOnTo = (c: Http, next: string | undefined): void => void headingFor.set(c.req.raw, next ?? "");

/** Where the user asked to go afterwards, if that is on an allowed origin. */
export function nextUrl(c: Http): string | undefined {
  const { origin, origins } = c.env.settings;
  const wanted = headingFor.get(c.req.raw) ?? submittedFields(c).next ?? c.req.query("next");
  // Judged as parsed and passed on as parsed, so "//host" and "/\host" mean here what they would in the browser.
  const url = wanted && wanted.length <= 2048 ? parseUrl(wanted, origin) : undefined;
  return url && !url.username && !url.password && [origin, ...origins].includes(`${url.protocol}//${url.host}`)
    ? url.href
    : undefined;
}

export function pathTo(c: Http, path: string, query: Record<string, string | null | undefined> = {}): string {
  const pairs = Object.entries(query).filter((pair): pair is [string, string] => Boolean(pair[1]));
  return c.env.settings.prefix + path + (pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : "");
}

export const redirect = (c: Http, url: string): Response => c.redirect(url, 303);

/** Ends a flow: at `next`, else at the view that a setting names, else on the account page. */
export const finish = (c: Http, view: string | undefined, notice?: string): Response =>
  redirect(c, nextUrl(c) ?? view ?? pathTo(c, "/account", { notice }));
