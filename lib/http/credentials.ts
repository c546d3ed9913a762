import { fromBase64 } from "../crypto/base64.ts";
import { Problem } from "../problem.ts";
import { authenticate, type Credential, requireFresh, type UserPrincipal } from "../sessions/authenticate.ts";
import { isForeign, isSafeMethod } from "../sessions/origin.ts";
import { readSessionCookie } from "./cookies.ts";
import type { Http } from "./endpoint.ts";

export function refuseForeignOrigin(c: Http): void {
  const { origin, origins } = c.env.settings;
  if (isForeign(c.req.raw.headers, [origin, ...origins])) throw new Problem("foreign_origin");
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

function findCredential(c: Http): Credential | undefined {
  const { tokenHeader, tokenParameter, basic } = c.env.settings;
  const token = /^bearer +(.+)$/i.exec(c.req.header("Authorization") ?? "")?.[1] ?? c.req.header(tokenHeader);
  if (token) return { method: "token", token };
  const secret = readSessionCookie(c);
  if (secret) return { method: "cookie", secret };
  const inQuery = tokenParameter && c.req.query(tokenParameter);
  if (inQuery) return { method: "token", token: inQuery };
  const pair = basic ? readBasic(c) : undefined;
  return pair && { method: "basic", ...pair };
}

/** The first credential present decides: a bad one never falls through to another. */
export function readCredential(c: Http, method: string = c.req.method): Credential {
  const credential = findCredential(c);
  if (!credential) throw new Problem("authentication_required");
  // Browsers attach cookies and Basic credentials by themselves, whoever asks for the request.
  if (credential.method !== "token" && !isSafeMethod(method)) refuseForeignOrigin(c);
  return credential;
}

export async function currentUser(c: Http): Promise<UserPrincipal> {
  return authenticate(c.env, readCredential(c));
}

/** For sensitive changes, which a remembered or borrowed session must not make. */
export async function freshUser(c: Http): Promise<UserPrincipal> {
  const principal = await currentUser(c);
  requireFresh(principal, c.env.settings.freshWithin);
  return principal;
}
