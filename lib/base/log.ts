import { toProblem } from "./problem.ts";

/** One line of JSON, which escapes whatever a value holds. */
export function logFailure(error: unknown, where: Record<string, string | undefined>): void {
  const { status, code, details } = toProblem(error);
  const level = status >= 500 ? "error" : "warn";
  const line = { level, at: new Date().toISOString(), ...where, status, code, reason: details.reason };
  console[level](JSON.stringify(line));
}

export const unlisted = (origin: string): string => `${origin.slice(0, 200)} is not in AUTH_ORIGINS`;

/** A browser tells the page only that its request failed, so the cause must be found in the log. */
export function logUnlistedOrigin({ requestId }: { requestId: string }, origin: string): void {
  const line = { level: "warn", at: new Date().toISOString(), request_id: requestId, reason: unlisted(origin) };
  console.warn(JSON.stringify(line));
}
