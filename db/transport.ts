import { BatchCond, type InValue, openHttp, type RowsResult } from "@libsql/hrana-client";

export interface Statement {
  sql: string;
  args: unknown[];
}

export interface Reply {
  rows: unknown[][];
  rowsAffected: number;
}

/** Runs statements as one transaction. One that writes takes the lock first, so what it reads still holds. */
export type Transport = (statements: Statement[], readOnly: boolean) => Promise<Reply[]>;

const toReply = (result: RowsResult | undefined): Reply => ({
  rows: result?.rows.map((row) => Array.from(row)) ?? [],
  rowsAffected: result?.affectedRowCount ?? 0,
});

/** One HTTP call to sqld or Turso. This is the layer under @libsql/client, which would not fit in `me`. */
export const overHttp =
  (url: string, authToken: string | undefined, signal: AbortSignal): Transport =>
  async (statements, readOnly) => {
    const base = url.replace(/^libsql:/, "https:").replace(/\/?$/, "/");
    const stream = openHttp(base, authToken, (request: Request) => fetch(request, { signal })).openStream();
    const [first, ...rest] = statements.map(({ sql, args }): [string, InValue[]] => [sql, args as InValue[]]);
    if (!first) return [];
    if (readOnly && rest.length === 0) {
      const result = stream.query(first);
      stream.closeGracefully();
      return [toReply(await result)];
    }

    const batch = stream.batch();
    let last = batch.step();
    const results = [last.query(readOnly ? "BEGIN" : "BEGIN IMMEDIATE")];
    for (const statement of [first, ...rest, "COMMIT"]) {
      last = batch.step().condition(BatchCond.ok(last));
      results.push(last.query(statement));
    }
    // It fails where BEGIN did, and then there is nothing to undo.
    batch
      .step()
      .condition(BatchCond.not(BatchCond.ok(last)))
      .run("ROLLBACK")
      .catch(() => undefined);
    const executed = batch.execute();
    stream.closeGracefully();
    const [replies] = await Promise.all([Promise.all(results), executed]);
    return replies.slice(1, -1).map(toReply);
  };
