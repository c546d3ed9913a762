import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { ProblemFormat } from "./failure.ts";

const OAUTH_CODES = ["invalid_grant", "invalid_client", "invalid_scope", "invalid_token", "unsupported_grant_type"];

function oauthCode(code: string, status: number): string {
  if (OAUTH_CODES.includes(code)) return code;
  if (status === 429 || status === 503) return "temporarily_unavailable";
  return status >= 500 ? "server_error" : "invalid_request";
}

/** RFC 6749, section 5.2. */
export const oauthJson: ProblemFormat = (c, { code, status, title, errors }) => {
  const description = errors?.map(({ field, message }) => `${field}: ${message}`).join(" ") ?? title;
  const body = { error: oauthCode(code, status), error_description: description };
  return c.json(body, (status === 422 ? 400 : status) as ContentfulStatusCode);
};
// The RFC allows only ASCII in `error_description`.
oauthJson.language = "en";
