import type { Day, Overview } from "../../schema/console.ts";
import { Form, Time } from "../pages/parts.tsx";
import { Figures, More, type Page, pathOf, Table, view } from "./parts.tsx";

const SERIES = { sign_ins: "──", sign_ups: "╌╌", failures: "┈┈" } as const;
const NAMES = Object.keys(SERIES) as (keyof typeof SERIES)[];

function Plot({ page, days }: { page: Page; days: Day[] }) {
  const top = Math.max(1, ...days.flatMap((day) => NAMES.map((name) => day[name])));
  const total = (name: keyof typeof SERIES): string =>
    days.reduce((sum, day) => sum + day[name], 0).toLocaleString(page.language);
  return (
    <>
      <p class="links">
        {NAMES.map((name) => (
          <span class={name}>{`${SERIES[name]} ${page.t(`admin.${name}`)}: ${total(name)}`}</span>
        ))}
      </p>
      <small>{top.toLocaleString(page.language)}</small>
      <svg
        class="plot"
        viewBox={`0 0 ${days.length - 1} ${top}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={page.t("admin.last_days")}
      >
        {NAMES.map((name) => (
          <polyline class={name} points={days.map((day, index) => `${index},${top - day[name]}`).join(" ")} />
        ))}
      </svg>
      <p class="links muted">
        <span>{days[0]?.date}</span>
        <span>{days.at(-1)?.date}</span>
      </p>
    </>
  );
}

export const overviewView = view<Overview>("overview", (page) => {
  const { t, href, data } = page;
  const sealed = data.sealedAt ? <Time page={page} at={data.sealedAt} /> : t("admin.never");
  return (
    <>
      <Figures
        page={page}
        items={[
          ["admin.users.title", data.users.toLocaleString(page.language)],
          ["admin.sealed", sealed],
        ]}
      />
      <h2>{t("admin.last_days")}</h2>
      <Plot page={page} days={data.days} />
      {data.failed && (
        <>
          <h2>{t("admin.failed")}</h2>
          <Table
            page={page}
            head={["admin.time", "admin.action", "admin.target", "admin.error", "admin.actions"]}
            empty="admin.failed.empty"
            rows={data.failed.items.map(({ id, created_at, kind, topic, recipient, last_error }) => [
              <Time page={page} at={created_at} />,
              `${kind}: ${topic}`,
              recipient,
              last_error,
              <Form action={href(pathOf("outbox", id, "retry"))} submit={t("admin.retry")} tone="small" />,
            ])}
          />
          <More page={page} path="/admin" list={data.failed} />
        </>
      )}
    </>
  );
});
