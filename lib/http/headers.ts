import type { Context } from "../base/context.ts";
import { logUnlistedOrigin } from "../base/log.ts";
import { isListed } from "../base/origin.ts";
import type { Settings } from "../base/settings/settings.ts";
import { isNavigation } from "./negotiate.ts";

export const isPreflight = (request: Request): boolean =>
  request.method === "OPTIONS" && request.headers.has("Access-Control-Request-Method");

function allowedOrigin({ origins }: Settings, request: Request): string | undefined {
  const origin = request.headers.get("Origin");
  return origin && isListed(origin, origins) ? origin : undefined;
}

interface Cors {
  forAnyOrigin: boolean;
}

export function preflight(settings: Settings, request: Request, { forAnyOrigin }: Cors): Response {
  // The requested headers are echoed, because "*" is no wildcard in a request with credentials.
  const asked = request.headers.get("Access-Control-Request-Headers");
  const granted = {
    "Access-Control-Allow-Methods": "GET, POST, PUT, PATCH, DELETE",
    "Access-Control-Allow-Headers": [`Authorization, Content-Type, Accept-Language, ${settings.tokenHeader}`, asked]
      .filter(Boolean)
      .join(", "),
    Vary: "Access-Control-Request-Headers",
    "Access-Control-Max-Age": "7200",
  };
  return new Response(null, { status: 204, headers: forAnyOrigin || allowedOrigin(settings, request) ? granted : {} });
}

export function addCommonHeaders({ settings, requestId }: Context, headers: Headers): void {
  headers.set("X-Request-Id", requestId);
  headers.set("X-Content-Type-Options", "nosniff");
  if (!headers.has("Cache-Control")) headers.set("Cache-Control", "no-store");
  if (settings.secure) headers.set("Strict-Transport-Security", "max-age=31536000");
}

/** Only a listed origin may send credentials. */
export function addCorsHeaders(ctx: Context, request: Request, headers: Headers, { forAnyOrigin }: Cors): void {
  const { settings } = ctx;
  if (settings.origins.length > 0) headers.append("Vary", "Origin");
  const origin = allowedOrigin(settings, request);
  if (!origin && !forAnyOrigin) {
    const sent = request.headers.get("Origin");
    // A form from elsewhere, such as a provider's, needs no CORS. If it is refused, its error is logged.
    if (sent && sent !== settings.origin && !isNavigation(request.headers)) logUnlistedOrigin(ctx, sent);
    return;
  }
  headers.set("Access-Control-Allow-Origin", origin ?? "*");
  if (origin) headers.set("Access-Control-Allow-Credentials", "true");
  headers.set("Access-Control-Expose-Headers", "Retry-After, WWW-Authenticate, X-Request-Id");
}
