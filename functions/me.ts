import { userPayload } from "../lib/accounts/present.ts";
import { deleteOwnAccount, updateOwnAccount } from "../lib/accounts/update.ts";
import { clearSessionCookie } from "../lib/http/cookies.ts";
import { currentUser, freshUser } from "../lib/http/credentials.ts";
import { readBody } from "../lib/http/input.ts";
import { UpdateMeBody } from "../schema/requests/me.ts";
import { endpoint } from "./support/endpoint.ts";

export default endpoint({
  name: "me",
  routes(app) {
    app.get("/me", async (c) => {
      const { account } = await currentUser(c);
      return c.json(await userPayload(c.env, account));
    });

    app.patch("/me", async (c) => {
      const { account } = await currentUser(c);
      const updated = await updateOwnAccount(c.env, account, await readBody(c, UpdateMeBody));
      return c.json(await userPayload(c.env, updated));
    });

    app.delete("/me", async (c) => {
      const { account } = await freshUser(c);
      await deleteOwnAccount(c.env, account);
      clearSessionCookie(c);
      return c.body(null, 204);
    });
  },
});
