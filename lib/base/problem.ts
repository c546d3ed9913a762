import { DatabaseError } from "../../db/transport.ts";
import { ERROR_STATUS, type ErrorCode, type FieldError } from "../../schema/errors.ts";
import { SettingError } from "./settings/parsers.ts";

export interface ProblemDetails {
  errors?: FieldError[];
  retryAfter?: number;
  /** Members added to the answer. */
  extra?: Record<string, unknown>;
  /** Shown in place of the catalogue's title. */
  title?: string;
  /** Picks a more exact title from the catalogue: `error.CODE.VARIANT`. */
  variant?: string;
  /** Says more than the title, to a developer, in English. */
  detail?: string;
  /** For the log only. It must hold no secret. */
  reason?: string;
}

/** The one error that rules throw. Its code is public; its reason is not. */
export class Problem extends Error {
  readonly code: ErrorCode;
  readonly status: number;
  readonly details: ProblemDetails;

  constructor(code: ErrorCode, details: ProblemDetails = {}) {
    super(code);
    this.code = code;
    this.status = ERROR_STATUS[code];
    this.details = details;
  }
}

export const invalid = (...errors: FieldError[]): Problem => new Problem("validation_failed", { errors });

/** The first row, or 404. */
export function found<Row>([row]: Row[]): Row {
  if (row === undefined) throw new Problem("not_found");
  return row;
}

/** Names what a request or a command asked for. A kind may be in the plural, as it is in a path. */
export function noSuch(asked: [kind: string, name: string][]): string {
  const singular = (kind: string): string => kind.replace(/ies$/, "y").replace(/s$/, "");
  return `There is no ${asked.map(([kind, name]) => `${singular(kind)} "${name}"`).join(", or no ")}.`;
}

export function toProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  if (error instanceof SettingError) return new Problem("misconfigured", { reason: error.message });
  if (error instanceof DatabaseError) {
    // A host table's reference, or a commit that rolled itself back. Postern's other constraints are tested first.
    if (error.code.startsWith("SQLITE_CONSTRAINT")) return new Problem("conflict", { reason: error.message });
    return new Problem("database_unavailable", { retryAfter: 2, reason: error.message });
  }
  return new Problem("internal_error", { reason: whereThrown(error) });
}

/** An unknown error's message could quote a secret, so only its name and top stack frames are kept. */
function whereThrown(error: unknown): string {
  if (!(error instanceof Error)) return typeof error;
  // On Node the configuration is loaded from a data: URL, which holds its whole source.
  const stack = error.stack?.replace(error.message, "").replace(/data:[^:\s]+/g, "auth.config.ts");
  const frames = stack?.match(/^ +at .*$/gm) ?? [];
  return [error.name, ...frames.slice(0, 4).map((frame) => frame.trim())].join(" ");
}
