import { Problem } from "../lib/base/problem.ts";
import {
  declineInvitation,
  joinAs,
  mayRegisterByInvitation,
  type Opened,
  openInvitation,
  previewOf,
  registerAndJoin,
} from "../lib/features/orgs/join.ts";
import { finish, nextUrl, pathTo, redirect, setNextUrl, wantsPage } from "../lib/http/browser.ts";
import { currentUser, readToken } from "../lib/http/credentials.ts";
import type { Http } from "../lib/http/hono.ts";
import { readParam } from "../lib/http/input.ts";
import { browsersOnly } from "../lib/http/pages.ts";
import { reply } from "../lib/http/reply.ts";
import { serveOpen } from "../lib/http/serve.ts";
import { signedIn } from "../lib/http/sign-in.ts";
import type { UserPrincipal } from "../lib/sessions/authenticate.ts";
import type { Invited } from "../schema/org-pages.ts";
import { asSeen } from "../schema/requests/fields.ts";
import { invitationsRoutes } from "../schema/routes/invitations.ts";
import { declinedView, joinView, spentView } from "../ui/orgs/join.tsx";
import { endpoint } from "./support/endpoint.ts";
import { mailer } from "./support/mail.ts";
import { onError, show, withPages } from "./support/org-pages.ts";

const tokenOf = (c: Http): string => asSeen(readParam(c, "token"));

/** A cookie whose session is over counts as none, since a browser cannot help sending it. */
const userIfAny = (c: Http): Promise<UserPrincipal | undefined> =>
  currentUser(c).catch((error: unknown) => {
    const code = error instanceof Problem && error.code;
    return code === "authentication_required" || (code === "invalid_token" && !readToken(c))
      ? undefined
      : Promise.reject(error);
  });

const pageOf = (c: Http, invitation: Opened, user: UserPrincipal | undefined): Invited => ({
  ...previewOf(invitation),
  path: `/invitations/${tokenOf(c)}`,
  signedIn: user && { email: user.account.email, isInvited: user.account.id === invitation.holderId },
  mayRegister: mayRegisterByInvitation(c.env),
});

/** The invitation and whoever is signed in. From here on, a browser sees its errors on the invitation's page. */
async function visit(c: Http): Promise<{ invitation: Opened; user?: UserPrincipal }> {
  onError(c, spentView, undefined, "invalid_link");
  const invitation = await openInvitation(c.env, tokenOf(c));
  const user = await userIfAny(c);
  onError(c, joinView, pageOf(c, invitation, user));
  return { invitation, user };
}

const afterJoin = (c: Http, orgId: string): string =>
  c.env.settings.afterJoin?.replace("{org}", orgId) ?? pathTo(c, `/orgs/${orgId}`, { notice: "joined" });

export default endpoint({
  name: "invitations",
  enabled: (settings) => settings.organizations,
  ...withPages,
  mailer,
  pages(app) {
    // Every way of signing in returns here from the invitation's page, so the user need not accept a second time. No
    // stranger can send them here: it takes the token, which only their mailbox has seen.
    app.get("/invitations/:token/join", browsersOnly, async (c) => {
      const { invitation, user } = await visit(c);
      if (!user) return redirect(c, pathTo(c, `/invitations/${tokenOf(c)}`));
      await joinAs(c.env, invitation, user.account);
      return redirect(c, afterJoin(c, invitation.row.orgId));
    });

    // AUTH_AFTER_JOIN need not be on an origin that `next` may name.
    app.get("/invitations/joined/:org{[\\w-]+}", browsersOnly, (c) => redirect(c, afterJoin(c, readParam(c, "org"))));

    app.post("/invitations/:token/decline", browsersOnly, async (c) => {
      await declineInvitation(c.env, (await visit(c)).invitation);
      return show(c, declinedView, undefined);
    });
  },
  api: serveOpen(invitationsRoutes, {
    async check({ c, ctx }) {
      if (!wantsPage(c)) return previewOf(await openInvitation(ctx, tokenOf(c)));
      const { invitation, user } = await visit(c);
      return show(c, joinView, pageOf(c, invitation, user));
    },
    accept: {
      async form({ c }) {
        if (wantsPage(c)) await visit(c);
      },
      async handle({ c, ctx, body }) {
        const { invitation, user } = await visit(c);
        const view = afterJoin(c, invitation.row.orgId);
        if (user && (body.password === undefined || user.account.id === invitation.holderId)) {
          const org = await joinAs(ctx, invitation, user.account);
          return wantsPage(c) ? finish(c, view) : reply(200, org);
        }
        // The page that asks for a second factor carries `next` on.
        setNextUrl(c, nextUrl(c) ?? pathTo(c, `/invitations/joined/${invitation.row.orgId}`));
        const result = await registerAndJoin(ctx, invitation, body);
        if (result) return signedIn(c, result, { status: 201 });
        return wantsPage(c)
          ? redirect(c, pathTo(c, "/login", { notice: "registered" }))
          : reply(202, { status: "accepted" } as const);
      },
    },
    decline: async ({ c, ctx }) => declineInvitation(ctx, await openInvitation(ctx, tokenOf(c))),
  }),
});
