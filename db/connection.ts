import type { BatchItem, BatchResponse } from "drizzle-orm/batch";
import type { BaseSQLiteDatabase } from "drizzle-orm/sqlite-core";
import { type AsyncBatchRemoteCallback, drizzle } from "drizzle-orm/sqlite-proxy";
import { overHttp, type Reply, type Statement, type Transport } from "./transport.ts";

const unsent = (): never => {
  throw new Error("A query runs only through a Database");
};

/** Builds queries but cannot run them: a query is a value until a Database is given it. */
export const orm = drizzle(unsent) as unknown as BaseSQLiteDatabase<"async", Reply>;

export type Query = BatchItem<"sqlite">;
export type Results<Queries extends readonly Query[]> = BatchResponse<Queries>;

export interface Database {
  /** One round trip and one transaction, however many queries. */
  batch<const Queries extends readonly Query[]>(queries: Queries): Promise<Results<Queries>>;
  run<One extends Query>(query: One): Promise<One["_"]["result"]>;
  send(statements: Statement[]): Promise<Reply[]>;
}

export interface DatabaseTarget {
  url: string;
  authToken?: string;
  /** An embedded file, which only Node can open. */
  embedded?: Transport;
}

/** Carries libSQL's code and message, which unlike Drizzle's errors hold no bound values. */
export class DatabaseError extends Error {
  readonly code: string;
  constructor(code: string, message: string) {
    super(message.slice(0, 300));
    this.code = code;
  }
}

/** Milliseconds to wait for the database: over all calls together, or for each. */
export type Patience = { inAll: number } | { perCall: number };

export function connect(target: DatabaseTarget, patience: Patience): Database {
  let waitedMs = 0;

  async function send(statements: Statement[]): Promise<Reply[]> {
    const started = Date.now();
    try {
      const allowedMs = "inAll" in patience ? patience.inAll - waitedMs : patience.perCall;
      return await sendWithRetries(target, statements, started + allowedMs);
    } finally {
      waitedMs += Date.now() - started;
    }
  }

  function batch<const Queries extends readonly Query[]>(queries: Queries): Promise<Results<Queries>> {
    const sendAll: AsyncBatchRemoteCallback = (built) => send(built.map(({ sql, params }) => ({ sql, args: params })));
    const session = drizzle(unsent, sendAll);
    return session.batch(queries as unknown as [Query]) as unknown as Promise<Results<Queries>>;
  }

  return { send, batch, run: async (query) => (await batch([query]))[0] };
}

async function sendWithRetries(target: DatabaseTarget, statements: Statement[], deadline: number): Promise<Reply[]> {
  const readOnly = statements.every(({ sql }) => sql.startsWith("select"));
  for (let attempt = 1; ; attempt++) {
    try {
      return await sendOnce(target, statements, readOnly, deadline);
    } catch (cause) {
      const { code, message } = cause as { code?: unknown; message: string };
      const error = new DatabaseError(typeof code === "string" ? code : "UNREACHABLE", message);
      // A busy batch was rolled back and a read changes nothing. Any other write may have applied.
      const harmless = error.code.startsWith("SQLITE_BUSY") || (readOnly && attempt === 1);
      const pauseMs = Math.random() * 10 * attempt;
      if (!harmless || Date.now() + pauseMs >= deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, pauseMs));
    }
  }
}

async function sendOnce(
  { url, authToken, embedded }: DatabaseTarget,
  statements: Statement[],
  readOnly: boolean,
  deadline: number,
): Promise<Reply[]> {
  const bound = statements.map(({ sql, args }) => ({ sql, args: args.map(bindable) }));
  if (embedded) return embedded(bound, readOnly);
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(new Error("no answer in time")), deadline - Date.now());
  try {
    return await overHttp(url, authToken, abort.signal)(bound, readOnly);
  } finally {
    clearTimeout(timer);
  }
}

/** The client would send every number as a float, which SQLite writes into JSON as "1.0". */
const bindable = (value: unknown): unknown => (Number.isInteger(value) ? BigInt(value as number) : value);
