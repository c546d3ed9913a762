import type { Checked } from "../../db/checks.ts";
import { isForeign } from "../base/origin.ts";
import { Problem } from "../base/problem.ts";
import { limitWrites } from "../effects/throttle/throttle.ts";
import { sessionOfCookies } from "../sessions/cookie.ts";
import { readSessionCookies } from "./cookies.ts";
import type { Http } from "./hono.ts";

// The OpenID provider's pages take only a cookie. With a token, whoever held one could grant what outlasts it.

/** Whoever is signed in to this browser, if anyone. */
export async function browserUser(c: Http): Promise<Checked | undefined> {
  const ctx = c.env;
  const user = await sessionOfCookies(ctx, readSessionCookies(c));
  if (!user) return undefined;
  const { account, session } = user;
  ctx.actor = { type: "user", id: session.impersonatorId ?? account.id };
  ctx.impersonating = session.impersonatorId ? account.email : undefined;
  limitWrites(ctx, account.id);
  if (account.locale) ctx.languages = [account.locale, ...ctx.languages];
  return user;
}

export async function requireBrowserUser(c: Http): Promise<Checked> {
  const user = await browserUser(c);
  if (!user) throw new Problem("authentication_required");
  return user;
}

/** A user decides on Postern's own page. Not even the origins of AUTH_ORIGINS may answer for them. */
export function requireOwnPage(c: Http): void {
  if (isForeign(c.req.raw.headers, [c.env.settings.origin])) throw new Problem("foreign_origin");
}
