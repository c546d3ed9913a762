import { pathTo, redirect, wantsPage } from "../../lib/http/browser.ts";
import type { ProblemFormat } from "../../lib/http/failure.ts";
import type { Http } from "../../lib/http/hono.ts";
import { createPages } from "../../lib/http/pages.ts";
import type { Page } from "../../lib/http/reply.ts";
import { orgTexts } from "../../ui/locales/orgs.ts";
import { site } from "../../ui/pages/site.ts";

// For the pages of organisations, invitations and API keys, whose texts the other functions do not bundle.

const pages = createPages({ ...site, texts: orgTexts });

export const { show, onError } = pages;

/** The page that shows the form which posts to this path. */
function pageOfForm(c: Http): string {
  const { path } = c.req;
  if (path.startsWith("/keys"))
    return pathTo(c, path === "/keys" ? "/keys/new" : "/keys", { org_id: c.req.query("org_id") });
  return pathTo(c, path.replace(/(?<=\/invitations)\/.*|\/details$/, ""));
}

/** A form that needs a fresh login leads back to itself, so that the user sees that it was not carried out. */
const errors: ProblemFormat = (c, problem) =>
  problem.code === "fresh_login_required" && c.req.method === "POST" && wantsPage(c)
    ? redirect(c, pathTo(c, "/login", { next: pageOfForm(c), notice: "again" }))
    : pages.withPages.errors(c, problem);

export const withPages = { ...pages.withPages, errors };

export const toOrgPage = (c: Http, orgId: string, path = "", notice?: string): Page =>
  redirect(c, pathTo(c, `/orgs/${encodeURIComponent(orgId)}${path}`, { notice }));
