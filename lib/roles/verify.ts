import type { VerifyQuery } from "../../schema/requests/verify.ts";
import type { Verified } from "../../schema/responses.ts";
import type { Context } from "../context.ts";
import { Problem } from "../problem.ts";
import { authenticate, type Credential, requireFresh } from "../sessions/authenticate.ts";
import { seconds } from "../time.ts";
import { parseRequirement, type Requirement, satisfies } from "./requirement.ts";

function requirementIn(query: VerifyQuery, field: "roles" | "permissions"): Requirement | undefined {
  try {
    return query[field] === undefined ? undefined : parseRequirement(query[field]);
  } catch {
    throw new Problem("invalid_requirement", { errors: [{ field, code: "invalid_value" }] });
  }
}

/** The requirement is read before the credential, so that a broken one shows on the first request. */
export async function verifyAccess(ctx: Context, query: VerifyQuery, credential: () => Credential): Promise<Verified> {
  const roles = requirementIn(query, "roles");
  const permissions = requirementIn(query, "permissions");
  const principal = await authenticate(ctx, credential(), query.scope);

  if (principal.kind === "client") {
    const needsUser = !query.clients || roles || query.mfa || query.fresh !== undefined;
    if (needsUser || (permissions && !satisfies(principal.permissions, permissions))) throw new Problem("forbidden");
    return { kind: "client", id: principal.id, roles: [], permissions: principal.permissions, method: "token" };
  }

  const { account, method, amr, authenticatedAt, session } = principal;
  if (roles && !satisfies(account.roles, roles)) throw new Problem("forbidden");
  if (permissions && !satisfies(account.permissions, permissions)) throw new Problem("forbidden");
  if (query.mfa && !amr.includes("mfa")) throw new Problem("forbidden", { reason: "no second factor" });
  if (query.fresh !== undefined) requireFresh(principal, query.fresh * 1000);
  return {
    kind: "user",
    id: account.id,
    email: account.email,
    roles: account.roles,
    permissions: account.permissions,
    method,
    amr,
    auth_time: seconds(authenticatedAt),
    session_id: session?.id,
  };
}
