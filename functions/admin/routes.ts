import { Problem } from "../../lib/base/problem.ts";
import type { Settings } from "../../lib/base/settings/settings.ts";
import { pathTo, redirect } from "../../lib/http/browser.ts";
import { requirePermission } from "../../lib/http/credentials.ts";
import type { App, Http } from "../../lib/http/hono.ts";
import { readParam } from "../../lib/http/input.ts";
import { browsersOnly, createPages } from "../../lib/http/pages.ts";
import type { Principal } from "../../lib/sessions/authenticate.ts";
import { CONSOLE_SECTIONS } from "../../schema/console.ts";
import type { View } from "../../schema/pages.ts";
import type { AuthPermission } from "../../schema/permissions.ts";
import { consoleSite, type Question, questionView } from "../../ui/console/layout.tsx";

export const { show, onError, withPages } = createPages(consoleSite);

export const id = (c: Http): string => readParam(c, "id");
export const saved = (c: Http, path: string, notice = "saved"): Response =>
  redirect(c, pathTo(c, `/admin${path}`, { notice }));

/** An operator who may not see the overview starts where they may. */
export async function toFirstSection(c: Http, next: () => Promise<void>): Promise<void> {
  await next();
  const first = Object.values(CONSOLE_SECTIONS).find(({ needs }) => c.env.authority.includes(needs));
  if (c.res.status === 403 && first?.path) c.res = redirect(c, pathTo(c, `/admin${first.path}`));
}

type Run = (c: Http, caller: Principal) => Promise<Response> | Response;

/** Every route of the console is made by these, so none can lack its permission. */
export function routesNeeding(app: App, permission: AuthPermission, isOn = (_settings: Settings): boolean => true) {
  const permitted = (run: Run) => async (c: Http) => {
    if (!isOn(c.env.settings)) throw new Problem("not_found");
    return run(c, await requirePermission(c, permission));
  };
  const page = <Data>(path: string, view: View<Data>, load: (c: Http) => Data | Promise<Data>): void =>
    void app.get(
      `/admin${path}`,
      browsersOnly,
      permitted(async (c) => show(c, view, await load(c))),
    );
  const file = (path: string, run: Run): void => void app.get(`/admin${path}`, browsersOnly, permitted(run));
  const action = (path: string, run: Run): void => void app.post(`/admin${path}`, browsersOnly, permitted(run));
  /** GET asks, and POST does it. */
  function destructive(path: string, kind: Question["kind"], subject: (c: Http) => Promise<string>, run: Run): void {
    const backOf = (c: Http): string => {
      const [, section = ""] = path.split("/");
      return section === "users" || section === "orgs"
        ? `/admin/${section}/${encodeURIComponent(id(c))}`
        : `/admin/${section}`;
    };
    page(path, questionView, async (c) => ({ kind, subject: await subject(c), back: backOf(c) }));
    action(path, run);
  }
  return { page, file, action, destructive };
}
