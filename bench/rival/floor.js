import { createClient } from "@libsql/client/http";

export default {
  async fetch(_request, env) {
    return Response.json((await createClient({ url: env.DATABASE_URL }).execute("select 1")).rows);
  },
};
