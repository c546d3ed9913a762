import type { Context } from "../../lib/base/context.ts";
import { cancelInvitation } from "../../lib/features/orgs/invitations.ts";
import { getMember, removeMember, setMemberRoles } from "../../lib/features/orgs/members.ts";
import { deleteOrg, getOrg, updateOrg } from "../../lib/features/orgs/orgs.ts";
import { givableRoles } from "../../lib/features/orgs/roles.ts";
import { requireFreshMember, type Standing } from "../../lib/features/orgs/standing.ts";
import { nextUrl, pathTo, redirect, wantsPage } from "../../lib/http/browser.ts";
import type { App, Http } from "../../lib/http/hono.ts";
import { readBody, readParam } from "../../lib/http/input.ts";
import { standingOf } from "../../lib/http/orgs.ts";
import { browsersOnly } from "../../lib/http/pages.ts";
import type { Page } from "../../lib/http/reply.ts";
import type { Checked } from "../../lib/http/serve.ts";
import type { InOrg, Switcher } from "../../schema/org-pages.ts";
import type { View } from "../../schema/pages.ts";
import { MemberRolesBody, OrgForm } from "../../schema/requests/orgs.ts";
import type { List, Org } from "../../schema/responses.ts";
import type { OrgNeeds } from "../../schema/route.ts";
import { memberRolesView, removeMemberView } from "../../ui/orgs/members.tsx";
import { deleteOrgView, orgView } from "../../ui/orgs/orgs.tsx";
import { onError, show, toOrgPage } from "../support/org-pages.ts";

/** What every page of an organisation shows, beside its own data. */
export async function pageIn<Data extends object>(c: Http, by: Standing, data: Data): Promise<InOrg<Data>> {
  const viewer = { id: by.user?.account.id, isOperator: by.memberId === undefined, gives: givableRoles(c.env, by) };
  return { ...data, org: await getOrg(c.env, by), viewer };
}

export async function pageOrList<Item>(
  c: Http,
  by: Standing,
  view: View<InOrg<List<Item>>>,
  list: Promise<List<Item>>,
): Promise<Page | List<Item>> {
  return wantsPage(c) ? show(c, view, await pageIn(c, by, await list)) : list;
}

/** For a handler's `form`: a browser sees the list and its form again, with the errors. */
export const showsErrorsIn =
  <Item>(view: View<InOrg<List<Item>>>, list: (ctx: Context, by: Standing, paging: object) => Promise<List<Item>>) =>
  async ({ c, ctx, caller }: Checked<Standing>): Promise<void> => {
    if (wantsPage(c)) onError(c, view, await pageIn(c, caller, await list(ctx, caller, {})));
  };

function withOrg(next: string, orgId: string): string {
  const url = new URL(next);
  url.searchParams.set("org", orgId);
  return url.href;
}

/** An app sends a user to `/orgs?next=…` to choose, and gets them back with `org=ID`. */
export function switcherOf(c: Http, list: List<Org>): Switcher {
  const next = nextUrl(c);
  const items = list.items.map((org) => ({ ...org, switchTo: next && withOrg(next, org.id) }));
  return { ...list, items, mayCreate: c.env.settings.orgsPerUser > 0 };
}

export const backToApp = (c: Http, orgId: string): Page => redirect(c, withOrg(nextUrl(c) as string, orgId));

/** Forms stand in for PATCH and DELETE, which a page cannot send. */
export function orgForms(app: App): void {
  const on = (
    method: "GET" | "POST",
    path: string,
    needs: OrgNeeds,
    run: (c: Http, by: Standing) => Promise<Response>,
  ): void => void app.on(method, `/orgs/:id${path}`, browsersOnly, async (c) => run(c, await standingOf(c, needs)));
  const userId = (c: Http): string => readParam(c, "user_id");
  const withMember = async (c: Http, by: Standing) => pageIn(c, by, { member: await getMember(c.env, by, userId(c)) });
  const toOrgs = (c: Http, notice: string): Page => redirect(c, pathTo(c, "/orgs", { notice }));

  on("POST", "/details", "org:update", async (c, by) => {
    onError(c, orgView, await pageIn(c, by, {}));
    const { name, slug = null } = await readBody(c, OrgForm);
    await updateOrg(c.env, by, { name, slug });
    return toOrgPage(c, by.org.id, "", "saved");
  });

  on("GET", "/delete", "org:delete", async (c, by) => {
    await requireFreshMember(c.env, by);
    return show(c, deleteOrgView, await pageIn(c, by, {}));
  });
  on("POST", "/delete", "org:delete", (c, by) => deleteOrg(c.env, by).then(() => toOrgs(c, "org_deleted")));

  on("GET", "/members/:user_id/roles", "org:members:write", async (c, by) =>
    show(c, memberRolesView, await withMember(c, by)),
  );
  on("POST", "/members/:user_id/roles", "org:members:write", async (c, by) => {
    onError(c, memberRolesView, await withMember(c, by));
    await setMemberRoles(c.env, by, userId(c), (await readBody(c, MemberRolesBody)).roles);
    return toOrgPage(c, by.org.id, userId(c) === by.memberId ? "" : "/members", "saved");
  });

  const removal = async (c: Http, by: Standing) =>
    withMember(c, userId(c) === by.memberId ? by : await standingOf(c, "org:members:write"));
  on("GET", "/members/:user_id/remove", "member", async (c, by) => show(c, removeMemberView, await removal(c, by)));
  on("POST", "/members/:user_id/remove", "member", async (c, by) => {
    onError(c, removeMemberView, await removal(c, by));
    await removeMember(c.env, by, userId(c));
    return userId(c) === by.user?.account.id ? toOrgs(c, "left") : toOrgPage(c, by.org.id, "/members", "saved");
  });

  on("POST", "/invitations/:invitation_id/cancel", "org:members:write", async (c, by) => {
    await cancelInvitation(c.env, by, readParam(c, "invitation_id"));
    return toOrgPage(c, by.org.id, "/invitations", "saved");
  });
}
