import { createClient, deleteClient, getClient, listClients, rotateClientSecret } from "../lib/clients/clients.ts";
import { permitted } from "../lib/http/credentials.ts";
import { readBody, readParam, readQuery } from "../lib/http/input.ts";
import { CreateClientBody } from "../schema/requests/clients.ts";
import { Paging } from "../schema/requests/paging.ts";
import { endpoint } from "./support/endpoint.ts";

const read = permitted("auth:clients:read");
const write = permitted("auth:clients:write");

export default endpoint({
  name: "clients",
  routes(app) {
    app.get("/clients", read, async (c) => c.json(await listClients(c.env, readQuery(c, Paging))));
    app.post("/clients", write, async (c) =>
      c.json(await createClient(c.env, await readBody(c, CreateClientBody)), 201),
    );
    app.get("/clients/:id", read, async (c) => c.json(await getClient(c.env, readParam(c, "id"))));
    app.post("/clients/:id/rotate", write, async (c) => c.json(await rotateClientSecret(c.env, readParam(c, "id"))));
    app.delete("/clients/:id", write, async (c) => {
      await deleteClient(c.env, readParam(c, "id"));
      return c.body(null, 204);
    });
  },
});
