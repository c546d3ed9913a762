/** One record of a file, with its field names folded by `keyOf`. */
export type Fields = Map<string, unknown>;

export type Row = { line: number; fields: Fields } | { line: number; unreadable: string };

export interface Source {
  rows: AsyncIterable<Row>;
  /** From 0 to 1. */
  progress(): number;
  /** What had to be assumed about the file. */
  notes: string[];
  /** Set for a Flask-Security database. */
  flask?: { normalises: boolean };
}

/** "Password Hash", "password_hash" and "passwordHash" are one field. */
export const keyOf = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");

export const fieldsOf = (record: object): Fields =>
  new Map(Object.entries(record).map(([name, value]) => [keyOf(name), value]));

/** What makes one row unusable. The import goes on with the next. */
export class RowError extends Error {}
