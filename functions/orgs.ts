import { cancelInvitation, invite, listInvitations, resendInvitation } from "../lib/features/orgs/invitations.ts";
import { addMember, listMembers, removeMember, setMemberRoles } from "../lib/features/orgs/members.ts";
import { createOrg, deleteOrg, getOrg, listOrgActivity, listOrgs, updateOrg } from "../lib/features/orgs/orgs.ts";
import { nextUrl, wantsPage } from "../lib/http/browser.ts";
import { currentCaller } from "../lib/http/credentials.ts";
import { serveInOrg } from "../lib/http/orgs.ts";
import { serveWith } from "../lib/http/serve.ts";
import { orgRoutes, orgsRoutes } from "../schema/routes/orgs.ts";
import { activityView } from "../ui/orgs/activity.tsx";
import { invitationsView, membersView } from "../ui/orgs/members.tsx";
import { orgsView, orgView } from "../ui/orgs/orgs.tsx";
import { backToApp, orgForms, pageIn, pageOrList, showsErrorsIn, switcherOf } from "./orgs/pages.ts";
import { endpoint } from "./support/endpoint.ts";
import { mailer } from "./support/mail.ts";
import { onError, show, toOrgPage, withPages } from "./support/org-pages.ts";

const everyOrg = serveWith(orgsRoutes, currentCaller, {
  async list({ c, ctx, caller, query }) {
    const list = await listOrgs(ctx, caller, query);
    return wantsPage(c) ? show(c, orgsView, switcherOf(c, list)) : list;
  },
  create: {
    async form({ c, ctx, caller }) {
      if (wantsPage(c)) onError(c, orgsView, switcherOf(c, await listOrgs(ctx, caller, {})));
    },
    async handle({ c, ctx, caller, body }) {
      const org = await createOrg(ctx, caller, body);
      if (!wantsPage(c)) return org;
      return nextUrl(c) ? backToApp(c, org.id) : toOrgPage(c, org.id);
    },
  },
});

const oneOrg = serveInOrg(orgRoutes, {
  get: async ({ c, ctx, caller }) =>
    wantsPage(c) ? show(c, orgView, await pageIn(c, caller, {})) : getOrg(ctx, caller),
  update: ({ ctx, caller, body }) => updateOrg(ctx, caller, body),
  delete: ({ ctx, caller }) => deleteOrg(ctx, caller),
  activity: ({ c, ctx, caller, query }) => pageOrList(c, caller, activityView, listOrgActivity(ctx, caller, query)),

  members: ({ c, ctx, caller, query }) => pageOrList(c, caller, membersView, listMembers(ctx, caller, query)),
  addMember: ({ ctx, caller, body }) => addMember(ctx, caller, body.user, body.roles),
  setRoles: ({ ctx, caller, params, body }) => setMemberRoles(ctx, caller, params.user_id, body.roles),
  removeMember: ({ ctx, caller, params }) => removeMember(ctx, caller, params.user_id),

  invitations: ({ c, ctx, caller, query }) =>
    pageOrList(c, caller, invitationsView, listInvitations(ctx, caller, query)),
  invite: {
    form: showsErrorsIn(invitationsView, listInvitations),
    async handle({ c, ctx, caller, body }) {
      const invitation = await invite(ctx, caller, body.email, body.roles);
      return wantsPage(c) ? toOrgPage(c, caller.org.id, "/invitations", "invited") : invitation;
    },
  },
  async resend({ c, ctx, caller, params }) {
    const invitation = await resendInvitation(ctx, caller, params.invitation_id);
    return wantsPage(c) ? toOrgPage(c, caller.org.id, "/invitations", "invited") : invitation;
  },
  cancel: ({ ctx, caller, params }) => cancelInvitation(ctx, caller, params.invitation_id),
});

export default endpoint({
  name: "orgs",
  enabled: (settings) => settings.organizations,
  ...withPages,
  mailer,
  pages: orgForms,
  api(app) {
    everyOrg(app);
    oneOrg(app);
  },
});
