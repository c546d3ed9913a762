import { permitted } from "../lib/http/credentials.ts";
import { readParam, readQuery } from "../lib/http/input.ts";
import { listDeliveries, retryDelivery } from "../lib/outbox/inspect.ts";
import { OutboxQuery } from "../schema/requests/outbox.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "outbox",
  routes(app) {
    app.get("/outbox", permitted("auth:outbox:read"), async (c) =>
      c.json(await listDeliveries(c.env, readQuery(c, OutboxQuery))),
    );
    app.post("/outbox/:id/retry", permitted("auth:outbox:write"), async (c) =>
      c.json(await retryDelivery(c.env, readParam(c, "id"))),
    );
  },
});
