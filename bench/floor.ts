import { overHttp } from "../db/transport.ts";

/** The least that a Worker can do with the database: `select 1`, by the same client as Postern. */
export default {
  async fetch(_request: Request, env: { DATABASE_URL: string }): Promise<Response> {
    const send = overHttp(env.DATABASE_URL, undefined, new AbortController().signal);
    return Response.json(await send([{ sql: "select 1", args: [] }], true));
  },
};
