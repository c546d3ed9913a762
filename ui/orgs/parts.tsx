import type { Child } from "hono/jsx";
import type { InOrg } from "../../schema/org-pages.ts";
import type { OrgPermission } from "../../schema/orgs.ts";
import type { Markup, PageProps, View } from "../../schema/pages.ts";
import type { List } from "../../schema/responses.ts";
import type actions from "../locales/en/actions.ts";
import type { OrgTexts } from "../locales/en/orgs.ts";
import type { PageTexts } from "../locales/en/pages.ts";
import { Links } from "../pages/parts.tsx";

export type Key = keyof PageTexts | keyof OrgTexts | keyof typeof actions;
export type Page<Data = unknown> = PageProps<Data, Key>;

export const view = <Data = undefined>(name: string, render: (page: Page<Data>) => Markup): View<Data> => ({
  name,
  render,
});

export const pathIn = ({ data }: Page<InOrg>, path = ""): string => `/orgs/${encodeURIComponent(data.org.id)}${path}`;

export const may = ({ data: { org, viewer } }: Page<InOrg>, permission: OrgPermission): boolean =>
  viewer.isOperator || org.permissions.includes(permission);

/** `messages` can name a role, under the key `role.NAME`. */
export function roleName({ t }: Page, role: string): string {
  const text = t(`role.${role}` as Key);
  return text === `role.${role}` ? role.replace(/^org:/, "") : text;
}

export const roleNames = (page: Page, roles: string[]): string => roles.map((role) => roleName(page, role)).join(", ");

export const Go = ({ page, to, label, danger }: { page: Page; to: string; label: Key; danger?: boolean }) => (
  <a class={`button small${danger ? " danger" : ""}`} href={page.href(to)}>
    {page.t(label)}
  </a>
);

/** The organisation's name above a page's content, and the way back below it. */
export const Within = ({ page, children }: { page: Page<InOrg>; children: Child }) => (
  <>
    <p class="muted">
      <bdi>{page.data.org.name}</bdi>
    </p>
    {children}
    <Links>
      <a href={page.href(pathIn(page))}>{page.t("org.back")}</a>
      <a href={page.href("/orgs")}>{page.t("org.switch")}</a>
    </Links>
  </>
);

export const More = ({ page, path }: { page: Page<List<unknown>>; path: string }) =>
  page.data.next_cursor ? (
    <Links>
      <a href={page.href(path, { ...page.query, notice: null, cursor: page.data.next_cursor })}>{page.t("org.more")}</a>
    </Links>
  ) : null;

export const Checkboxes = ({
  legend,
  name,
  options,
  checked,
}: {
  legend: string;
  name: string;
  options: [value: string, label: string][];
  checked: string[];
}) => (
  <fieldset>
    <legend>{legend}</legend>
    {options.map(([value, label]) => (
      <label class="check">
        <input type="checkbox" name={name} value={value} checked={checked.includes(value)} />
        {label}
      </label>
    ))}
  </fieldset>
);
