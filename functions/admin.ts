import { activityPages } from "./admin/activity.ts";
import { apiPages } from "./admin/apis.ts";
import { clientPages } from "./admin/clients.ts";
import { keyPages, orgPages } from "./admin/orgs.ts";
import { rolePages } from "./admin/roles.ts";
import { withPages } from "./admin/routes.ts";
import { userPages } from "./admin/users.ts";
import { endpoint } from "./support/endpoint.ts";
import { mailer } from "./support/mail.ts";

export default endpoint({
  name: "admin",
  ...withPages,
  mailer,
  pages(app) {
    userPages(app);
    orgPages(app);
    keyPages(app);
    rolePages(app);
    clientPages(app);
    apiPages(app);
    activityPages(app);
  },
});
