import type { InOrg } from "../../schema/org-pages.ts";
import type { List, OrgEntry } from "../../schema/responses.ts";
import { Row, Time } from "../pages/parts.tsx";
import { type Key, More, type Page, pathIn, roleNames, view, Within } from "./parts.tsx";

type Change<Value> = { before?: Value | null; after?: Value | null } | undefined;

/** Who or what an entry is about, and with which roles. */
function subjectOf(page: Page, { target_title, changes }: OrgEntry): string {
  const [roles, name] = [changes?.roles as Change<string[]>, changes?.name as Change<string>];
  const held = roles?.after ?? roles?.before;
  return `${name?.after ?? name?.before ?? target_title ?? ""}${held ? ` (${roleNames(page, held)})` : ""}`;
}

export const activityView = view<InOrg<List<OrgEntry>>>("org_activity", (page) => (
  <Within page={page}>
    <ul class="rows">
      {page.data.items.map((entry) => (
        <Row
          title={
            <>
              {`${page.t(`action.${entry.action}` as Key)}: `}
              <bdi>{subjectOf(page, entry)}</bdi>
            </>
          }
          detail={
            <>
              <Time page={page} at={entry.at} />
              {entry.actor_email && ` · ${entry.actor_email}`}
            </>
          }
        />
      ))}
    </ul>
    <More page={page} path={pathIn(page, "/activity")} />
  </Within>
));
