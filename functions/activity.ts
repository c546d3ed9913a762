import { appendActivity, listActivity, listOwnActivity } from "../lib/activity/entries.ts";
import { currentUser, permitted } from "../lib/http/credentials.ts";
import { readBody, readQuery } from "../lib/http/input.ts";
import { ActivityQuery, AppendActivityBody } from "../schema/requests/activity.ts";
import { Paging } from "../schema/requests/paging.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "activity",
  routes(app) {
    app.get("/activity", permitted("auth:activity:read"), async (c) =>
      c.json(await listActivity(c.env, readQuery(c, ActivityQuery))),
    );

    app.post("/activity", permitted("auth:activity:write"), async (c) =>
      c.json(await appendActivity(c.env, await readBody(c, AppendActivityBody)), 201),
    );

    app.get("/activity/mine", async (c) => {
      const { account } = await currentUser(c);
      return c.json(await listOwnActivity(c.env, account.id, readQuery(c, Paging)));
    });
  },
});
