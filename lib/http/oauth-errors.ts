import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { ProblemFormat } from "./failure.ts";

const OAUTH_CODES = [
  "invalid_grant",
  "invalid_client",
  "invalid_scope",
  "invalid_token",
  "insufficient_scope",
  "unsupported_grant_type",
];

export function oauthCode(code: string, status: number): string {
  if (OAUTH_CODES.includes(code)) return code;
  if (status === 429 || status === 503) return "temporarily_unavailable";
  return status >= 500 ? "server_error" : "invalid_request";
}

export const oauthStatus = (status: number): number => (status === 422 ? 400 : status);

/** RFC 7591, section 3.2.2. */
const registrationCode = (errors: { field: string }[]): string =>
  errors.some(({ field }) => field.startsWith("redirect_uris")) ? "invalid_redirect_uri" : "invalid_client_metadata";

/** RFC 6749, section 5.2. */
export const oauthJson: ProblemFormat = (c, problem) => {
  const { code, status, title, errors } = problem;
  const description = errors?.map(({ field, message }) => `${field}: ${message}`).join(" ") ?? title;
  const isRegistration = errors && c.req.path === "/authorize/register";
  const error =
    "error" in problem ? problem.error : isRegistration ? registrationCode(errors) : oauthCode(code, status);
  const body = { error, error_description: description };
  return c.json(body, oauthStatus(status) as ContentfulStatusCode);
};
