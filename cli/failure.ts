import { DatabaseError } from "../db/transport.ts";
import { Problem } from "../lib/base/problem.ts";
import { SettingError } from "../lib/base/settings/parsers.ts";
import { describeProblem } from "../lib/http/failure.ts";
import { errorTexts } from "../ui/locales/errors.ts";

/** An error that the person at the terminal can fix. It is shown as one line, with no stack. */
export class CommandError extends Error {}

export function explain(error: unknown): string {
  if (error instanceof CommandError || error instanceof SettingError) return error.message;
  if (error instanceof DatabaseError) return `The database did not take the request: ${error.message}`;
  if (error instanceof Problem) {
    const { title, detail, errors } = describeProblem(error, { requestId: "", languages: [], config: {} }, errorTexts);
    return errors?.map(({ field, message }) => `${field}: ${message}`).join(" ") ?? detail ?? title;
  }
  const isSystemError = error instanceof Error && "syscall" in error;
  return isSystemError ? error.message : String((error as Error).stack ?? error);
}
