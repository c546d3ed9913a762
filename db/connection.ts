import { type Client, createClient, type InValue, type ResultSet } from "@libsql/client/http";
import type { BatchItem, BatchResponse } from "drizzle-orm/batch";
import { drizzle } from "drizzle-orm/libsql/http";

/** Builds queries but cannot run them: a query is a value until a Database is given it. */
export const orm = drizzle.mock();

export type Query = BatchItem<"sqlite">;
export type Results<Queries extends readonly Query[]> = BatchResponse<Queries>;

export interface Statement {
  sql: string;
  args: unknown[];
}

export interface Database {
  /** One round trip and one transaction, however many queries. */
  batch<const Queries extends readonly Query[]>(queries: Queries): Promise<Results<Queries>>;
  run<One extends Query>(query: One): Promise<One["_"]["result"]>;
  send(statements: Statement[]): Promise<ResultSet[]>;
}

export interface DatabaseTarget {
  url: string;
  authToken?: string;
  /** An embedded file, which only Node can open. */
  embedded?: Client;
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

  async function send(statements: Statement[]): Promise<ResultSet[]> {
    const started = Date.now();
    try {
      const allowedMs = "inAll" in patience ? patience.inAll - waitedMs : patience.perCall;
      return await sendWithRetries(target, statements, started + allowedMs);
    } finally {
      waitedMs += Date.now() - started;
    }
  }

  function batch<const Queries extends readonly Query[]>(queries: Queries): Promise<Results<Queries>> {
    const session = drizzle({ client: { batch: send } as unknown as Client });
    return session.batch(queries as unknown as [Query]) as unknown as Promise<Results<Queries>>;
  }

  return { send, batch, run: async (query) => (await batch([query]))[0] };
}

async function sendWithRetries(
  target: DatabaseTarget,
  statements: Statement[],
  deadline: number,
): Promise<ResultSet[]> {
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
): Promise<ResultSet[]> {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(new Error("no answer in time")), deadline - Date.now());
  const client =
    embedded ?? createClient({ url, authToken, fetch: (request: Request) => fetch(request, { signal: abort.signal }) });
  const bound = statements.map(({ sql, args }) => ({ sql, args: args.map(bindable) }));
  try {
    if (readOnly && bound.length === 1 && bound[0]) return [await client.execute(bound[0])];
    // Write mode takes the lock first, so what a batch reads still holds when it writes.
    return await client.batch(bound, readOnly ? "deferred" : "write");
  } finally {
    clearTimeout(timer);
  }
}

/** The client would send every number as a float, which SQLite writes into JSON as "1.0". */
function bindable(value: unknown): InValue {
  return Number.isInteger(value) ? BigInt(value as number) : (value as InValue);
}
