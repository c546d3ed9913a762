import type { Route } from "./route.ts";
import { activityRoutes } from "./routes/activity.ts";
import { apisRoutes } from "./routes/apis.ts";
import { authorizeRoutes } from "./routes/authorize.ts";
import { changeRoutes } from "./routes/change.ts";
import { clientsRoutes } from "./routes/clients.ts";
import { confirmRoutes } from "./routes/confirm.ts";
import { consentsRoutes } from "./routes/consents.ts";
import { deviceRoutes } from "./routes/device.ts";
import { healthRoutes } from "./routes/health.ts";
import { introspectRoutes } from "./routes/introspect.ts";
import { invitationsRoutes } from "./routes/invitations.ts";
import { keysRoutes, newKeyRoutes } from "./routes/keys.ts";
import { loginRoutes } from "./routes/login.ts";
import { logoutRoutes } from "./routes/logout.ts";
import { meRoutes } from "./routes/me.ts";
import { mfaRoutes } from "./routes/mfa.ts";
import { oauthRoutes } from "./routes/oauth.ts";
import { orgRoutes, orgsRoutes } from "./routes/orgs.ts";
import { outboxRoutes } from "./routes/outbox.ts";
import { passkeysRoutes } from "./routes/passkeys.ts";
import { passwordlessRoutes } from "./routes/passwordless.ts";
import { registerRoutes } from "./routes/register.ts";
import { resetRoutes } from "./routes/reset.ts";
import { revocationsRoutes } from "./routes/revocations.ts";
import { revokeRoutes } from "./routes/revoke.ts";
import { rolesRoutes } from "./routes/roles.ts";
import { sessionsRoutes } from "./routes/sessions.ts";
import { tokenRoutes } from "./routes/token.ts";
import { userinfoRoutes } from "./routes/userinfo.ts";
import { usersRoutes } from "./routes/users.ts";
import { verifyRoutes } from "./routes/verify.ts";
import { wellKnownRoutes } from "./routes/well-known.ts";

// The whole JSON API, for the OpenAPI document and the client's types. No function bundles this.

const GROUPS = [
  healthRoutes,
  wellKnownRoutes,
  registerRoutes,
  loginRoutes,
  logoutRoutes,
  tokenRoutes,
  meRoutes,
  sessionsRoutes,
  confirmRoutes,
  resetRoutes,
  changeRoutes,
  passwordlessRoutes,
  mfaRoutes,
  passkeysRoutes,
  oauthRoutes,
  authorizeRoutes,
  deviceRoutes,
  userinfoRoutes,
  consentsRoutes,
  orgsRoutes,
  orgRoutes,
  invitationsRoutes,
  newKeyRoutes,
  keysRoutes,
  verifyRoutes,
  introspectRoutes,
  revokeRoutes,
  revocationsRoutes,
  usersRoutes,
  rolesRoutes,
  clientsRoutes,
  apisRoutes,
  activityRoutes,
  outboxRoutes,
] as const;

type RoutesIn<Group> = Group extends object ? Group[keyof Group] : never;

/** Each route's declaration, by its method and path. */
export type Operations = { [One in RoutesIn<(typeof GROUPS)[number]> as One["line"]]: One };

/** A route as the documents give it: `needs` is left out where anyone may call it. */
export type Operation = Omit<Route, "needs"> & { needs?: Exclude<Route["needs"], "anyone"> };

export const OPERATIONS: Record<string, Operation> = Object.fromEntries(
  GROUPS.flatMap((group) => Object.values<Route>(group)).map(({ needs, ...route }) => [
    route.line,
    { ...route, needs: needs === "anyone" ? undefined : needs },
  ]),
);
