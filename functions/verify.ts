import { verifyAccess } from "../lib/features/verify/verify.ts";
import { readCredential } from "../lib/http/credentials.ts";
import type { Http } from "../lib/http/hono.ts";
import { reply } from "../lib/http/reply.ts";
import { serveWith } from "../lib/http/serve.ts";
import type { Credential } from "../lib/sessions/authenticate.ts";
import { verifyRoutes } from "../schema/routes/verify.ts";
import { endpoint } from "./support/endpoint.ts";

/** A header holds only printable ASCII, so the rest, and "%" itself, is percent-encoded. */
const headerSafe = (text: string): string => text.replace(/[^ -$&-~]+/g, encodeURIComponent);

/** Anyone can get a key that names no user. Where a header is absent, some proxies pass on the caller's own. */
const BLANK_FOR_KEYS = Object.fromEntries(
  [
    "User-Id",
    "Email",
    "Email-Confirmed",
    "Roles",
    "Roles-Omitted",
    "Impersonator-Id",
    "App-Id",
    "Client-Id",
    "Org-Id",
    "Key-Id",
  ].map((name) => [`X-Auth-${name}`, ""]),
);

/** `verifyAccess` reads the credential after the requirement. A proxy asks with GET, and names the guarded method. */
const credentialReader = (c: Http) => (): Credential => {
  const methods = [c.req.method, c.req.header("X-Forwarded-Method"), c.req.header("X-Original-Method")];
  return readCredential(
    c,
    methods.filter((method) => method !== undefined),
  );
};

export default endpoint({
  name: "verify",
  // Forward auth takes any 2xx for a pass, and a caller can shape its request like a preflight.
  noPreflight: true,
  api: serveWith(verifyRoutes, credentialReader, {
    async verify({ ctx, caller, query }) {
      const verified = await verifyAccess(ctx, query, caller);
      const blanks = query.keys && BLANK_FOR_KEYS;
      if (verified.kind === "client") return reply(200, verified, { ...blanks, "X-Auth-Client-Id": verified.id });
      const named = {
        ...blanks,
        ...(verified.org_id !== undefined && { "X-Auth-Org-Id": headerSafe(verified.org_id) }),
        ...(verified.key_id !== undefined && { "X-Auth-Key-Id": headerSafe(verified.key_id) }),
      };
      if (verified.kind === "org") return reply(200, verified, named);
      const roles = headerSafe(verified.roles.join(","));
      // Too many roles are sent as an empty header. If it were absent, some proxies would pass on the caller's own.
      const areOmitted = roles.length > ctx.settings.tokenMaxBytes;
      return reply(200, verified, {
        ...named,
        "X-Auth-User-Id": headerSafe(verified.id),
        ...(verified.email !== undefined && { "X-Auth-Email": headerSafe(verified.email) }),
        "X-Auth-Email-Confirmed": String(verified.email_confirmed === true),
        ...(verified.act && { "X-Auth-Impersonator-Id": headerSafe(verified.act.sub) }),
        ...(verified.client_id && { "X-Auth-App-Id": headerSafe(verified.client_id) }),
        "X-Auth-Roles": areOmitted ? "" : roles,
        ...(areOmitted && { "X-Auth-Roles-Omitted": "true" }),
      });
    },
  }),
});
