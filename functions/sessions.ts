import { currentUser } from "../lib/http/credentials.ts";
import { readParam, readQuery } from "../lib/http/input.ts";
import { endDevice, listDevices } from "../lib/sessions/devices.ts";
import { Paging } from "../schema/requests/paging.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "sessions",
  routes(app) {
    app.get("/sessions", async (c) => c.json(await listDevices(c.env, await currentUser(c), readQuery(c, Paging))));

    app.delete("/sessions/:id", async (c) => {
      await endDevice(c.env, await currentUser(c), readParam(c, "id"));
      return c.body(null, 204);
    });
  },
});
