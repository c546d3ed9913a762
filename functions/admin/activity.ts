import { csv, jsonLines } from "../../lib/base/file-formats.ts";
import { listActivity } from "../../lib/features/activity/entries.ts";
import { entriesToExport, overview, withNames } from "../../lib/features/console/console.ts";
import { listDeliveries, retryDelivery } from "../../lib/features/upkeep/deliveries.ts";
import { pathTo, redirect } from "../../lib/http/browser.ts";
import { download, isLinkedFromElsewhere } from "../../lib/http/download.ts";
import type { App } from "../../lib/http/hono.ts";
import { readQuery } from "../../lib/http/input.ts";
import { browsersOnly } from "../../lib/http/pages.ts";
import { ActivityQuery } from "../../schema/requests/activity.ts";
import { ExportQuery } from "../../schema/requests/console.ts";
import { OutboxQuery } from "../../schema/requests/outbox.ts";
import { activityView } from "../../ui/console/activity.tsx";
import { outboxView } from "../../ui/console/outbox.tsx";
import { overviewView } from "../../ui/console/overview.tsx";
import { id, routesNeeding, saved, toFirstSection } from "./routes.ts";

const FORMATS = { csv: ["text/csv", csv], jsonl: ["application/jsonl", jsonLines] } as const;

/** The overview, the log, and what is not yet delivered. */
export function activityPages(app: App): void {
  app.get("/admin", browsersOnly, toFirstSection);
  routesNeeding(app, "auth:users:read").page("", overviewView, (c) => overview(c.env));

  const log = routesNeeding(app, "auth:activity:read");
  log.page("/activity", activityView, async (c) =>
    withNames(c.env, await listActivity(c.env, readQuery(c, ActivityQuery))),
  );
  log.file("/activity/export", (c) => {
    if (isLinkedFromElsewhere(c)) return redirect(c, pathTo(c, "/admin/activity"));
    const { format, ...filter } = readQuery(c, ExportQuery);
    const [type, write] = FORMATS[format];
    return download(c, `activity.${format}`, type, (later) => write(entriesToExport(later, filter)));
  });

  routesNeeding(app, "auth:outbox:read").page("/outbox", outboxView, (c) =>
    listDeliveries(c.env, readQuery(c, OutboxQuery)),
  );
  routesNeeding(app, "auth:outbox:write").action("/outbox/:id/retry", (c) =>
    retryDelivery(c.env, id(c)).then(() => saved(c, "/outbox")),
  );
}
