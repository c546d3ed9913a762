import type { Day, Overview } from "../../schema/console.ts";
import { Time } from "../pages/parts.tsx";
import { Figures, type Key, type Page, view } from "./parts.tsx";
import { TimeOrNever } from "./users.tsx";

const SERIES = { sign_ins: "──", sign_ups: "╌╌", failures: "┈┈" } as const;
const NAMES = Object.keys(SERIES) as (keyof typeof SERIES)[];

/** From the top down to 0, in at most five steps of 1, 2 or 5 times a power of ten. */
export function scaleFor(highest: number): number[] {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(highest / 5)));
  const step = power * ([1, 2, 5].find((factor) => factor * power * 5 >= highest) ?? 10);
  const steps = Math.max(1, Math.ceil(highest / step));
  return Array.from({ length: steps + 1 }, (_, index) => (steps - index) * step);
}

function Plot({ page, days }: { page: Page; days: Day[] }) {
  const scale = scaleFor(Math.max(...days.flatMap((day) => NAMES.map((name) => day[name]))));
  const [top = 1] = scale;
  const last = days.length - 1;
  const dayName = (index: number): string =>
    new Date(days[index]?.date ?? 0).toLocaleDateString(page.language, {
      month: "short",
      day: "numeric",
      timeZone: "UTC",
    });
  const counts = (day: Day): string => NAMES.map((name) => `${page.t(`admin.${name}`)}: ${day[name]}`).join(", ");
  return (
    <>
      <p class="legend">
        {NAMES.map((name) => (
          <span class={name}>{`${SERIES[name]} ${page.t(`admin.${name}`)}`}</span>
        ))}
      </p>
      <div class="plot">
        <div class="scale">
          {scale.map((value) => (
            <span>{value.toLocaleString(page.language)}</span>
          ))}
        </div>
        <svg
          viewBox={`0 0 ${last} ${top}`}
          preserveAspectRatio="none"
          role="img"
          aria-label={page.t("admin.last_days")}
        >
          <path class="grid" d={scale.map((value) => `M0 ${value}H${last}`).join("")} />
          {NAMES.map((name) => (
            <polyline class={name} points={days.map((day, index) => `${index},${top - day[name]}`).join(" ")} />
          ))}
          {days.map((day, index) => (
            <rect x={index - 0.5} width="1" height={top}>
              <title>{`${dayName(index)}. ${counts(day)}`}</title>
            </rect>
          ))}
        </svg>
        <div class="dates">
          {[0, 1, 2, 3].map((third) => (
            <span>{dayName(Math.round((last * third) / 3))}</span>
          ))}
        </div>
      </div>
    </>
  );
}

function Attention({ page }: { page: Page<Overview> }) {
  const { t, href } = page;
  const { unsealedSince, deliveries, laxRules } = page.data;
  const waiting = (key: Key, count = 0, failed?: "true") =>
    count > 0 && (
      <a href={href("/admin/outbox", { failed })}>{t(key, { count: count.toLocaleString(page.language) })}</a>
    );
  const items = [
    unsealedSince && (
      <>
        {t("admin.attention.unsealed")} <Time page={page} at={unsealedSince} />
      </>
    ),
    waiting("admin.attention.failed", deliveries?.givenUp, "true"),
    waiting("admin.attention.late", deliveries?.late),
    ...laxRules.map((rule) => `${t(`admin.attention.${rule}` as Key)} ${t("admin.attention.strict", { rule })}`),
  ].filter(Boolean);
  if (items.length === 0) return <p class="muted">{t("admin.attention.none")}</p>;
  return (
    <ul class="attention">
      {items.map((item) => (
        <li>{item}</li>
      ))}
    </ul>
  );
}

export const overviewView = view<Overview>("overview", (page) => {
  const { t, data, language } = page;
  const total = (name: keyof typeof SERIES): string =>
    data.days.reduce((sum, day) => sum + day[name], 0).toLocaleString(language);
  return (
    <>
      <Figures
        page={page}
        items={[
          ["admin.users.title", data.users.toLocaleString(language)],
          ["admin.sealed", <TimeOrNever page={page} at={data.sealedAt} />],
        ]}
      />
      <h2>{t("admin.attention")}</h2>
      <Attention page={page} />
      <h2>{t("admin.last_days")}</h2>
      <Figures page={page} items={NAMES.map((name) => [`admin.${name}`, total(name)])} />
      <Plot page={page} days={data.days} />
    </>
  );
});
