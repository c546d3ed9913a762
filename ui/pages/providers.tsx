import marks from "./marks.json" with { type: "json" };
import type { Page } from "./parts.tsx";

const MARKS = new Map([
  ...Object.entries(marks),
  ["microsoft", "M1 1h10v10H1zm12 0h10v10H13zM1 13h10v10H1zm12 0h10v10H13z"],
]);

/** `messages` can name a provider, under the key `provider.NAME`. */
export function providerName({ t }: Pick<Page, "t">, name: string): string {
  const key = `provider.${name}` as Parameters<Page["t"]>[0];
  return t(key) !== key ? t(key) : name === "github" ? "GitHub" : name.charAt(0).toUpperCase() + name.slice(1);
}

/** A provider without a mark of its own gets its initial, in a colour that follows from its name. */
function Mark({ page, name }: { page: Page; name: string }) {
  const hue = [...name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 360, 0);
  return (
    <svg class="mark" viewBox="0 0 24 24" aria-hidden="true">
      {MARKS.has(name) ? (
        <path d={MARKS.get(name)} />
      ) : (
        <>
          <circle cx="12" cy="12" r="12" fill={`hsl(${hue} 60% 30%)`} />
          <text x="12" y="17" fill="#fff" font-size="15" text-anchor="middle">
            {[...providerName(page, name)][0]}
          </text>
        </>
      )}
    </svg>
  );
}

export const ProviderButtons = ({ page, link }: { page: Page; link?: "true" }) => (
  <>
    {page.features.providers.map((name) => (
      <a class="button quiet" href={page.href(`/oauth/${name}`, { link })}>
        <Mark page={page} name={name} />
        {page.t(link ? "identities.connect" : "login.with_provider", { name: providerName(page, name) })}
      </a>
    ))}
  </>
);
