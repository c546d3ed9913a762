import { type PageProps, TURNSTILE_ORIGIN } from "../../schema/pages.ts";
import { siteUrl } from "../base/settings/localhost.ts";
import { parseUrl } from "../base/settings/parsers.ts";
import { nextUrl } from "./browser.ts";
import type { Http } from "./hono.ts";

const VIEWS = ["Login", "Logout", "Register", "Confirm", "Reset", "Change", "Join"] as const;

const WITH_TURNSTILE = ["register", "forgot", "resend", "passwordless"];

/**
 * Neither policy reveals the path, which may hold a link's token. With "no-referrer" a form's Origin is "null", so the
 * origin check needs Sec-Fetch-Site. Browsers send that to loopback, and over HTTPS unless they are old.
 */
function referrerPolicy(c: Http): string {
  const isLoopback = /^http:\/\/(localhost|127\.0\.0\.1)(:|$)/.test(c.env.settings.origin);
  return isLoopback || c.req.header("Sec-Fetch-Site") ? "no-referrer" : "strict-origin";
}

export function pageHeaders(c: Http, { name, brand, features, nonce }: PageProps): Record<string, string> {
  const { origin, origins } = c.env.settings;
  const sourceOf = (target = "/"): string => {
    const url = parseUrl(target, origin);
    return url && /^https?:$/.test(url.protocol) ? url.origin : (url?.protocol ?? "");
  };
  const views = VIEWS.map((name) => c.env.settings[`after${name}`]);
  // Browsers also apply `form-action` to the redirect after a form.
  const targets = [...origins, ...views].map(sourceOf);
  // `form-action` applies to each further redirect too, and those from `next` or a view may lead anywhere.
  if ([nextUrl(c), ...views].some(Boolean) && !name.startsWith("admin."))
    targets.push("https:", new URL(origin).protocol);
  // No source stands for every app's own scheme.
  const leadsToApp = name === "end_session" || nextUrl(c)?.startsWith(`${siteUrl(c.env.settings)}/authorize/`);
  const turnstile = features.turnstileSiteKey && WITH_TURNSTILE.includes(name);
  const policy = [
    "default-src 'none'",
    `style-src 'nonce-${nonce}'`,
    `script-src 'nonce-${nonce}'${turnstile ? ` ${TURNSTILE_ORIGIN}` : ""}`,
    ...(turnstile ? [`frame-src ${TURNSTILE_ORIGIN}`] : []),
    "connect-src 'self'",
    `img-src data: ${sourceOf(brand.logo)}`,
    ...(leadsToApp ? [] : [`form-action 'self' ${[...new Set(targets)].join(" ")}`]),
    "frame-ancestors 'none'",
    "base-uri 'none'",
  ];
  return {
    "Content-Security-Policy": policy.join("; "),
    "Referrer-Policy": referrerPolicy(c),
    "X-Frame-Options": "DENY",
  };
}
