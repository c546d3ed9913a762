import type { ApiRow } from "../../../db/apis.ts";
import { IGNORED_SCOPES, OPENID_SCOPES } from "../../../schema/oauth.ts";
import type { Access } from "../../../schema/tables/consents.ts";
import { oauthError } from "../../base/oauth-error.ts";
import type { Settings } from "../../base/settings/settings.ts";
import { apiNamed } from "../apis/audience.ts";

// What an app asks for, what that comes to, and what one token then holds of it.

export const splitScope = (scope = ""): string[] => [...new Set(scope.split(" ").filter(Boolean))];

const scopesIn = (scope: string | undefined): string[] =>
  splitScope(scope).filter((name) => !IGNORED_SCOPES.includes(name));

const defines = (api: ApiRow, scope: string): boolean => Object.hasOwn(api.scopes, scope);

/** `allowed` are the APIs that the client may ask for. Without `resource`, the scopes must tell which one is meant. */
export function accessAskedFor(
  settings: Settings,
  allowed: ApiRow[],
  { scope = "", resource, org }: { scope?: string; resource?: string[]; org?: string },
): Access {
  // Naming an organisation asks for its scope too.
  const scopes = scopesIn(org === undefined ? scope : `${scope} org`).filter(
    (name) => name !== "org" || settings.organizations,
  );
  const ofApis = scopes.filter((name) => !OPENID_SCOPES.includes(name));
  const audiences =
    resource ?? allowed.filter((api) => ofApis.some((name) => defines(api, name))).map(({ audience }) => audience);
  if (!resource && audiences.length > 1)
    throw oauthError("invalid_target", "The scopes belong to several APIs, so resource is required.");
  const apis = audiences.map((audience) => apiNamed(settings, allowed, audience));
  const unknown = ofApis.find((name) => !apis.some((api) => defines(api, name)));
  if (unknown !== undefined) {
    // Only what cannot read as a sentence or a link is quoted.
    const named = /^[\w:,-]{1,40}$/.test(unknown) ? `The scope ${unknown}` : "A scope";
    throw oauthError("invalid_scope", `${named} is not defined by the resource, or by any API in the client's apis.`);
  }
  return {
    "": scopes.filter((name) => OPENID_SCOPES.includes(name)),
    ...Object.fromEntries(apis.map((api) => [api.audience, ofApis.filter((name) => defines(api, name))])),
  };
}

export const covers = (granted: Access, asked: Access): boolean =>
  Object.entries(asked).every(
    ([audience, scopes]) =>
      Object.hasOwn(granted, audience) && scopes.every((name) => granted[audience]?.includes(name)),
  );

export const joined = (granted: Access, asked: Access): Access =>
  Object.fromEntries(
    Object.entries(asked).map(([audience, scopes]) => [
      audience,
      [...new Set([...(Object.hasOwn(granted, audience) ? (granted[audience] ?? []) : []), ...scopes])],
    ]),
  );

export interface TokenAccess {
  /** None where the token is only for `/userinfo`. */
  api?: ApiRow;
  scopes: string[];
}

/** A token is for one API at most, and holds nothing that was not granted or that the API has dropped since. */
export function narrowed(
  settings: Settings,
  granted: Access,
  allowed: ApiRow[],
  { scope, resource }: { scope?: string; resource?: string },
): TokenAccess {
  const audiences = Object.keys(granted).filter(Boolean);
  if (!resource && audiences.length > 1)
    throw oauthError("invalid_target", "Several APIs were granted, so resource is required.");
  const audience = resource ?? audiences[0];
  const grantedApis = allowed.filter((one) => audiences.includes(one.audience));
  const api = audience === undefined ? undefined : apiNamed(settings, grantedApis, audience);

  const wanted = scope === undefined ? undefined : scopesIn(scope);
  if (wanted?.some((name) => !Object.values(granted).flat().includes(name)))
    throw oauthError("invalid_scope", "A scope was not granted.");
  const ofApi = api ? (granted[api.audience] ?? []).filter((name) => defines(api, name)) : [];
  return { api, scopes: [...(granted[""] ?? []), ...ofApi].filter((name) => wanted?.includes(name) ?? true) };
}
