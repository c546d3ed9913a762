import type { ErrorCode } from "../../schema/errors.ts";
import type { Problem } from "../../schema/responses.ts";

/**
 * What a failed call throws. If no answer came, `status` is 0 and `code` is "network_error".
 * @example
 * try {
 *   await auth.login({ email, password });
 * } catch (error) {
 *   if (!(error instanceof PosternError) || !error.mfaToken) throw error;
 *   await auth.mfa.verify(error.mfaToken, code);
 * }
 */
export class PosternError extends Error {
  declare readonly status: number;
  declare readonly code: ErrorCode | "network_error" | "unexpected_response";
  /** What is wrong with each field, if the input was refused. */
  declare readonly errors: NonNullable<Problem["errors"]>;
  /** Set when `code` is "mfa_required". Pass it to `mfa.verify`. */
  declare readonly mfaToken?: string;
  /** With "mfa_required": the second factors that the user can answer with. */
  declare readonly factors?: Problem["factors"];
  /** The step that succeeded, although no session was opened. */
  declare readonly completed?: Problem["completed"];
  /** How many seconds to wait before trying again. */
  declare readonly retryAfter?: number;

  constructor(
    status: number,
    body: Partial<Problem> & { error?: string; error_description?: string },
    retryAfter?: number,
  ) {
    super(body.detail ?? body.title ?? body.error_description ?? `Postern answered ${status}`);
    this.name = "PosternError";
    this.status = status;
    this.code = (body.code ?? body.error ?? "unexpected_response") as PosternError["code"];
    this.errors = body.errors ?? [];
    this.factors = body.factors;
    this.completed = body.completed;
    this.mfaToken = body.mfa_token;
    this.retryAfter = retryAfter;
  }
}

export async function readAnswer<Body>(sending: Promise<Response>): Promise<Body> {
  const [response, text] = await sending
    .then(async (answer) => [answer, await answer.text()] as const)
    .catch((error: Error) => {
      throw error instanceof PosternError
        ? error
        : new PosternError(0, { code: "network_error", title: error.message });
    });
  let body: Body;
  try {
    body = text ? JSON.parse(text) : undefined;
  } catch {
    // Something in between answered, such as a captive portal.
    throw new PosternError(response.status, {});
  }
  if (!response.ok)
    throw new PosternError(response.status, body ?? {}, Number(response.headers.get("Retry-After")) || undefined);
  return body;
}
