import type { Execution, Host } from "../lib/base/host.ts";
import type { Env } from "../lib/base/settings/settings.ts";
import type { Endpoint } from "../lib/http/endpoint.ts";
import { functionFor } from "../lib/http/routing.ts";
import type { FunctionName } from "../schema/functions.ts";
import account from "./account.ts";
import activity from "./activity.ts";
import admin from "./admin.ts";
import apis from "./apis.ts";
import authorize from "./authorize.ts";
import change from "./change.ts";
import clients from "./clients.ts";
import confirm from "./confirm.ts";
import consents from "./consents.ts";
import device from "./device.ts";
import health from "./health.ts";
import introspect from "./introspect.ts";
import invitations from "./invitations.ts";
import keys from "./keys.ts";
import login from "./login.ts";
import logout from "./logout.ts";
import maintenance from "./maintenance.ts";
import me from "./me.ts";
import mfa from "./mfa.ts";
import oauth from "./oauth.ts";
import orgs from "./orgs.ts";
import outbox from "./outbox.ts";
import passkeys from "./passkeys.ts";
import passwordless from "./passwordless.ts";
import register from "./register.ts";
import reset from "./reset.ts";
import revocations from "./revocations.ts";
import revoke from "./revoke.ts";
import roles from "./roles.ts";
import sessions from "./sessions.ts";
import token from "./token.ts";
import userinfo from "./userinfo.ts";
import users from "./users.ts";
import verify from "./verify.ts";
import wellKnown from "./well-known.ts";

export const endpoints: Record<FunctionName, Endpoint> = {
  health,
  "well-known": wellKnown,
  register,
  login,
  logout,
  token,
  me,
  sessions,
  verify,
  users,
  roles,
  clients,
  activity,
  introspect,
  revoke,
  revocations,
  outbox,
  confirm,
  reset,
  change,
  passwordless,
  mfa,
  passkeys,
  oauth,
  authorize,
  device,
  userinfo,
  consents,
  apis,
  orgs,
  invitations,
  keys,
  account,
  admin,
  maintenance,
};

/** Every function in one: the single Worker, and what Node serves. */
export default {
  fetch: (request: Request, env: Env, execution: Execution, host?: Host): Promise<Response> =>
    endpoints[functionFor(request, env.AUTH_URL)].fetch(request, env, execution, host),
  scheduled: maintenance.scheduled,
};
