import { RowError } from "./files/entry.ts";
import type { OpenFile } from "./files/open.ts";
import type { Place } from "./staging.ts";
import type { Stop } from "./user.ts";

export interface Finding {
  /** Set only when several files are imported. */
  file?: string;
  table?: string;
  line: number;
  kind: "rejected" | "warning";
  email?: string;
  reason: string;
}

/** How one account stands after the import. */
export interface Standing {
  email: string;
  stop?: Stop;
  hasPassword: boolean;
  hasOtherWayIn: boolean;
  isConfirmed: boolean;
  isAdmin: boolean;
}

export interface Summary {
  sources: { file: string; source: string }[];
  imported: number;
  existing: number;
  /** How many existing accounts gained something. */
  filled_in: number;
  rejected: number;
  warnings: number;
  // These count the users who were imported or filled in. Each user is in exactly one of the first four.
  old_password: number;
  provider_only: number;
  must_reset: number;
  deactivated: Partial<Record<Stop, number>>;
  unconfirmed: number;
  admins: number;
  /** The emails of the first few admins. */
  admin_emails: string[];
  roles_created: string[];
  /** How many organisations are new. Only Postern's own export has any. */
  orgs?: number;
  unused_columns: string[];
  /** Anything that may have let in a user who should be blocked, or cost many users their password. */
  doubts: string[];
  notes: string[];
}

const MAX_ADMINS_NAMED = 20;

export class Report {
  readonly summary: Summary = {
    sources: [],
    imported: 0,
    existing: 0,
    filled_in: 0,
    rejected: 0,
    warnings: 0,
    old_password: 0,
    provider_only: 0,
    must_reset: 0,
    deactivated: {},
    unconfirmed: 0,
    admins: 0,
    admin_emails: [],
    roles_created: [],
    unused_columns: [],
    doubts: [],
    notes: [],
  };
  readonly #files: OpenFile[];
  readonly #tell: (finding: Finding, where: string) => void;

  constructor(files: OpenFile[], tell: (finding: Finding, where: string) => void) {
    this.#files = files;
    this.#tell = tell;
  }

  where({ file, line, table }: Place): string {
    const { path, isSqlite } = this.#files[file] as OpenFile;
    const within = isSqlite ? `row ${line}${table ? ` of ${table}` : ""}` : `line ${line}`;
    return this.#files.length > 1 ? `${within} of ${path}` : within;
  }

  note(kind: Finding["kind"], place: Place, reason: string | undefined, email?: string): void {
    if (!reason) return;
    this.summary[kind === "warning" ? "warnings" : "rejected"]++;
    const file = this.#files.length > 1 ? this.#files[place.file]?.path : undefined;
    this.#tell({ file, table: place.table || undefined, line: place.line, kind, email, reason }, this.where(place));
  }

  doubt(text: string): void {
    this.summary.warnings++;
    this.summary.doubts.push(text);
  }

  /** Runs the work on one record, and rejects that record if it is unusable. Returns whether it was usable. */
  async attempt(place: Place, work: () => Promise<void>, emailOf?: () => string | undefined): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (error) {
      if (!(error instanceof RowError || error instanceof RangeError)) throw error;
      this.note("rejected", place, error instanceof RowError ? error.message : "it is nested too deeply", emailOf?.());
      return false;
    }
  }

  count({ email, stop, hasPassword, hasOtherWayIn, isConfirmed, isAdmin }: Standing): void {
    const { summary } = this;
    if (stop) summary.deactivated[stop] = (summary.deactivated[stop] ?? 0) + 1;
    else summary[hasPassword ? "old_password" : hasOtherWayIn ? "provider_only" : "must_reset"]++;
    if (!isConfirmed) summary.unconfirmed++;
    if (isAdmin && summary.admins++ < MAX_ADMINS_NAMED) summary.admin_emails.push(email);
  }
}
