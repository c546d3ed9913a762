import { oauthCode, oauthStatus } from "../../../lib/http/oauth-errors.ts";
import { ERROR_STATUS, type ErrorCode, OAUTH_ERROR_STATUS } from "../../../schema/errors.ts";
import { FUNCTION_NAMES, FUNCTIONS, segmentOf } from "../../../schema/functions.ts";
import type { Operation } from "../../../schema/operations.ts";

/** The errors that follow from a route's declaration. */
function impliedBy({ line, needs, body, query, answers }: Operation): ErrorCode[] {
  const name = FUNCTION_NAMES.find((one) => segmentOf(one) === line.split("/")[1]) ?? "health";
  const usesDatabase = (FUNCTIONS[name] as string[]).includes("database");
  const [hasParams, isWrite] = [line.includes(":"), !line.startsWith("GET")];
  const takesUser = needs !== undefined && needs !== "client";
  const managesSomething = takesUser && isWrite && (needs.includes(":") || needs === "member");
  const rules: [applies: unknown, ...ErrorCode[]][] = [
    // A function may be switched off, or not deployed.
    [true, "not_found", "internal_error", "misconfigured"],
    [usesDatabase, "database_unavailable", "overloaded"],
    [hasParams || body || query, "validation_failed"],
    [body, "malformed_body", "body_not_an_object", "body_too_deep", "body_too_large", "unsupported_media_type"],
    [query && "per_page" in query.entries, "invalid_cursor"],
    [isWrite, "throttled"],
    [needs === "client", "invalid_client", "invalid_token", "forbidden", "throttled"],
    [takesUser, "authentication_required", "invalid_token", "forbidden"],
    [takesUser && isWrite, "foreign_origin", "conflict"],
    [takesUser && (isWrite || needs !== "user"), "stronger_login_required"],
    [takesUser && needs !== "user" && needs !== "fresh login", "confirmation_required"],
    [managesSomething || needs === "fresh login", "fresh_login_required"],
    [
      Object.values(answers).includes("SignedIn"),
      ...(["account_disabled", "confirmation_required", "refused", "foreign_origin", "conflict"] as const),
      ...(["mfa_required", "mfa_enrolment_required", "stronger_login_required"] as const),
    ],
  ];
  return rules.flatMap(([applies, ...codes]) => (applies ? codes : []));
}

/** A route's error codes, by status. `listed` are those of its `@errors`. */
export function errorsOf(operation: Operation, listed: string[]): Record<number, string[]> {
  const statuses: Record<string, number> = operation.oauthErrors ? OAUTH_ERROR_STATUS : ERROR_STATUS;
  const own = listed.map((code): [number, string] => {
    if (!statuses[code]) throw new Error(`${operation.line} lists ${code}, which is not in schema/errors.ts`);
    return [statuses[code], code];
  });
  const implied = impliedBy(operation).map((code): [number, string] => {
    const status = ERROR_STATUS[code];
    return operation.oauthErrors ? [oauthStatus(status), oauthCode(code, status)] : [status, code];
  });
  const byStatus: Record<number, string[]> = {};
  for (const [status, code] of [...own, ...implied])
    byStatus[status] = [...new Set([...(byStatus[status] ?? []), code])];
  return byStatus;
}
