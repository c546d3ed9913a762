import { permitted } from "../lib/http/credentials.ts";
import { readBody, readParam, readQuery } from "../lib/http/input.ts";
import { createRole, deleteRole, getRole, listRoles, updateRole } from "../lib/roles/roles.ts";
import { Paging } from "../schema/requests/paging.ts";
import { CreateRoleBody, UpdateRoleBody } from "../schema/requests/roles.ts";
import { endpoint } from "./support/endpoint.ts";

const read = permitted("auth:roles:read");
const write = permitted("auth:roles:write");

export default endpoint({
  name: "roles",
  routes(app) {
    app.get("/roles", read, async (c) => c.json(await listRoles(c.env, readQuery(c, Paging))));
    app.post("/roles", write, async (c) => c.json(await createRole(c.env, await readBody(c, CreateRoleBody)), 201));
    app.get("/roles/:name", read, async (c) => c.json(await getRole(c.env, readParam(c, "name"))));
    app.patch("/roles/:name", write, async (c) =>
      c.json(await updateRole(c.env, readParam(c, "name"), await readBody(c, UpdateRoleBody))),
    );
    app.delete("/roles/:name", write, async (c) => {
      await deleteRole(c.env, readParam(c, "name"));
      return c.body(null, 204);
    });
  },
});
