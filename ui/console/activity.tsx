import type { Entry, List } from "../../schema/responses.ts";
import { Time } from "../pages/parts.tsx";
import { Filters, More, type Page, Table, view } from "./parts.tsx";

const shown = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value ?? null));

/** A service's entry may hold any JSON, so only `{before, after}` is shown as a change. */
function Change({ value }: { value: unknown }) {
  if (typeof value !== "object" || value === null || !("after" in value || "before" in value))
    return <>{shown(value)}</>;
  const { before = null, after = null } = value as { before?: unknown; after?: unknown };
  return (
    <>
      {before !== null && <del>{shown(before)}</del>}
      {before !== null && after !== null && " → "}
      {after !== null && <ins>{shown(after)}</ins>}
    </>
  );
}

export const Changes = ({ changes }: { changes: Entry["changes"] }) => (
  <>
    {Object.entries(changes ?? {}).map(([field, value]) => (
      <div>
        <span class="muted">{field}:</span> <Change value={value} />
      </div>
    ))}
  </>
);

export function Entries({ page, entries }: { page: Page; entries: Entry[] }) {
  const only = (name: string, value: string | null, label: string | null) =>
    value ? <a href={page.href("/admin/activity", { [name]: value })}>{label ?? value}</a> : label;
  return (
    <Table
      page={page}
      head={["admin.time", "admin.action", "admin.target", "admin.changes", "admin.actor"]}
      empty="admin.no_match"
      rows={entries.map((entry) => [
        <Time page={page} at={entry.at} />,
        <>
          {only("action", entry.action, null)}
          {entry.source !== "postern" && <small>{entry.source}</small>}
        </>,
        only("target_id", entry.target_id, entry.target_title),
        <Changes changes={entry.changes} />,
        <>
          {only(
            "actor_id",
            entry.actor_id,
            `${entry.actor_type}${entry.actor_id ? ` …${entry.actor_id.slice(-6)}` : ""}`,
          )}
          <small>{entry.ip}</small>
        </>,
      ])}
    />
  );
}

export const activityView = view<List<Entry>>("activity", (page) => (
  <>
    <Filters
      page={page}
      fields={[
        ["action", "admin.action"],
        ["actor_id", "admin.actor"],
        ["target_type", "admin.type"],
        ["target_id", "admin.target"],
        ["since", "admin.since", "date"],
        ["until", "admin.until", "date"],
      ]}
    />
    <Entries page={page} entries={page.data.items} />
    <More page={page} path="/admin/activity" list={page.data} />
  </>
));
