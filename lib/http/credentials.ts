import type { AuthPermission } from "../../schema/permissions.ts";
import { fromBase64 } from "../base/crypto/base64.ts";
import { unlisted } from "../base/log.ts";
import { isForeign, isListed, isSafeMethod } from "../base/origin.ts";
import { Problem } from "../base/problem.ts";
import { parseUrl } from "../base/settings/parsers.ts";
import { limitWrites } from "../effects/throttle/throttle.ts";
import {
  authenticate,
  authenticateUser,
  type Credential,
  type Principal,
  type UserPrincipal,
} from "../sessions/authenticate.ts";
import { requireFullLogin, requireOperator } from "../sessions/strict.ts";
import { readSessionCookies } from "./cookies.ts";
import type { Http } from "./hono.ts";
import { receiveBody } from "./input.ts";
import { isNavigation } from "./negotiate.ts";

export function refuseForeignOrigin(c: Http): void {
  const { origin, origins } = c.env.settings;
  if (isForeign(c.req.raw.headers, [origin, ...origins]))
    throw new Problem("foreign_origin", { reason: unlisted(c.req.header("Origin") ?? "The page's origin") });
}

/** For a GET that starts a change, which a link in a mail or on another site must not be able to trigger. */
export function refuseForeignNavigation(c: Http): void {
  const { origin, origins } = c.env.settings;
  const [site, referrer] = [c.req.header("Sec-Fetch-Site"), c.req.header("Referer")];
  // Without Sec-Fetch-Site the referrer decides. Postern's pages send one to such browsers.
  const lacksTrustedReferrer =
    !site &&
    (referrer || isNavigation(c.req.raw.headers)) &&
    !isListed(parseUrl(referrer ?? "")?.origin ?? "", [origin, ...origins]);
  if (site === "none" || lacksTrustedReferrer) throw new Problem("foreign_origin");
  refuseForeignOrigin(c);
}

export function readBasic(c: Http): { name: string; password: string } | undefined {
  const [, encoded] = /^basic +(.*)$/i.exec(c.req.header("Authorization") ?? "") ?? [];
  if (encoded === undefined) return undefined;
  try {
    const decoded = new TextDecoder("utf-8", { fatal: true }).decode(fromBase64(encoded));
    const [, name = "", password = ""] = /^([^:\0]{0,320}):([^\0]{0,4096})$/.exec(decoded) ?? [];
    return { name, password };
  } catch {
    return { name: "", password: "" };
  }
}

export const readToken = (c: Http): string | undefined =>
  /^bearer +(.+)$/i.exec(c.req.header("Authorization") ?? "")?.[1] ?? c.req.header(c.env.settings.tokenHeader);

function findCredential(c: Http): Credential | undefined {
  const { tokenParameter, basic } = c.env.settings;
  const token = readToken(c);
  if (token) return { method: "token", token };
  const secrets = readSessionCookies(c);
  if (secrets.length > 0) return { method: "cookie", secrets };
  const inQuery = tokenParameter && c.req.query(tokenParameter);
  if (inQuery) return { method: "token", token: inQuery };
  const pair = basic ? readBasic(c) : undefined;
  return pair && { method: "basic", ...pair };
}

/** The first credential present decides: a bad one never falls through to another. */
export function readCredential(c: Http, methods: string[] = [c.req.method]): Credential {
  const credential = findCredential(c);
  if (!credential) throw new Problem("authentication_required");
  // Browsers attach cookies and Basic credentials by themselves, whoever asks for the request.
  if (credential.method !== "token" && !methods.every(isSafeMethod)) refuseForeignOrigin(c);
  return credential;
}

/**
 * Waits for the whole body before the credential is checked. Otherwise a caller could pass the check, delay the body,
 * and have it applied after being revoked.
 */
export async function credentialAfterBody(c: Http): Promise<Credential> {
  const credential = readCredential(c);
  if (!isSafeMethod(c.req.method)) await receiveBody(c.req.raw);
  return credential;
}

export const currentCaller = async (c: Http): Promise<Principal> => authenticate(c.env, await credentialAfterBody(c));

export async function currentUser(c: Http): Promise<UserPrincipal> {
  const principal = await authenticateUser(c.env, await credentialAfterBody(c));
  limitWrites(c.env, principal.account.id);
  return principal;
}

/** For a management route: a user or a client who holds the permission globally. */
export async function requirePermission(c: Http, permission: AuthPermission): Promise<Principal> {
  const principal = await currentCaller(c);
  await requireOperator(c.env, principal, permission);
  return principal;
}

/** For sensitive changes, which a remembered or borrowed session must not make. */
export async function freshUser(c: Http): Promise<UserPrincipal> {
  const principal = await currentUser(c);
  await requireFullLogin(c.env, principal);
  return principal;
}
