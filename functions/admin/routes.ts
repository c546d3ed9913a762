import { Problem } from "../../lib/base/problem.ts";
import type { Settings } from "../../lib/base/settings/settings.ts";
import { pathTo, redirect } from "../../lib/http/browser.ts";
import { requirePermission } from "../../lib/http/credentials.ts";
import type { App, Http } from "../../lib/http/hono.ts";
import { readParam } from "../../lib/http/input.ts";
import { browsersOnly, createPages } from "../../lib/http/pages.ts";
import type { View } from "../../schema/pages.ts";
import type { AuthPermission } from "../../schema/permissions.ts";
import { consoleSite, type Question, questionView } from "../../ui/console/layout.tsx";

export const { show, onError, withPages } = createPages(consoleSite);

export const id = (c: Http): string => readParam(c, "id");
export const saved = (c: Http, path: string): Response => redirect(c, pathTo(c, `/admin${path}`, { notice: "saved" }));

/** Every route of the console is made by these, so none can lack its permission. */
export function routesNeeding(app: App, permission: AuthPermission, isOn = (_settings: Settings): boolean => true) {
  const permitted = (run: (c: Http) => Promise<Response>) => async (c: Http) => {
    if (!isOn(c.env.settings)) throw new Problem("not_found");
    await requirePermission(c, permission);
    return run(c);
  };
  const page = <Data>(path: string, view: View<Data>, load: (c: Http) => Data | Promise<Data>): void =>
    void app.get(
      `/admin${path}`,
      browsersOnly,
      permitted(async (c) => show(c, view, await load(c))),
    );
  const action = (path: string, run: (c: Http) => Promise<Response>): void =>
    void app.post(`/admin${path}`, browsersOnly, permitted(run));
  /** GET asks, and POST does it. */
  function destructive(
    path: string,
    kind: Question["kind"],
    subject: (c: Http) => Promise<string>,
    run: (c: Http) => Promise<Response>,
  ): void {
    page(path, questionView, async (c) => ({ kind, subject: await subject(c) }));
    action(path, run);
  }
  return { page, action, destructive };
}
