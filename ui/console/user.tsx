import type { UserDetails } from "../../schema/console.ts";
import { deviceName } from "../device.ts";
import { Field, Form, Time } from "../pages/parts.tsx";
import { Changes, Entries } from "./activity.tsx";
import { Keys } from "./orgs.tsx";
import { Figures, Go, More, pathOf, Table, view } from "./parts.tsx";
import { stateOf } from "./users.tsx";

export const userView = view<UserDetails>("user", (page) => {
  const { t, href } = page;
  const { user, grants, devices, factors, roleNames, history, keys, orgs } = page.data;
  const to = (action = ""): string => pathOf("users", user.id, action);
  // Users write their own profile, so its keys must not be mistaken for the account's fields.
  const profile = Object.entries(user.profile).map(([key, value]) => [`profile.${key}`, value]);
  const details = [["id", user.id], ["username", user.username], ...profile].filter(([, value]) => value !== null);
  const ways = [
    ...(factors.totp ? [[t("mfa.title"), t("mfa.on", { count: factors.recovery_codes_left }), ""]] : []),
    ...factors.passkeys.map(({ name }) => [t("passkeys.title"), name, ""]),
    ...factors.identities.map(({ id, provider, email }) => [
      t("identities.title"),
      `${provider} ${email ?? ""}`,
      <a href={href(to(`unlink/${encodeURIComponent(id)}`))}>{t("admin.unlink")}</a>,
    ]),
  ];
  return (
    <>
      <Figures
        page={page}
        items={[
          ["label.email", user.email],
          ["admin.state", stateOf(page, user)],
          ["admin.confirmed", user.confirmed_at ? <Time page={page} at={user.confirmed_at} /> : t("admin.never")],
          ["admin.sign_ins", user.login_count],
        ]}
      />
      <Changes changes={Object.fromEntries(details)} />
      <div class="actions">
        <Go page={page} to={to("revoke")} label="admin.revoke" />
        <Form action={href(to("unlock"))} submit={t("admin.unlock")} tone="small" />
        {user.active && user.login_count === 0 && page.features.recoverable && (
          <Form action={href(to("invite"))} submit={t("admin.invite")} tone="small" />
        )}
        {user.active ? (
          <Go page={page} to={to("deactivate")} label="admin.deactivate" />
        ) : (
          <Form action={href(to("activate"))} submit={t("admin.activate")} tone="small" />
        )}
        {(factors.totp || factors.passkeys.length > 0) && (
          <Go page={page} to={to("clear-factors")} label="admin.clear_factors" />
        )}
        <Go page={page} to={to("delete")} label="admin.delete" danger />
      </div>

      <h2>{t("admin.roles.title")}</h2>
      <Table
        page={page}
        head={["admin.role", "admin.scope", "admin.actions"]}
        empty="admin.grants.empty"
        rows={grants.items.map(({ role, scope }) => [
          role,
          scope ?? t("admin.any"),
          <a href={href(to("remove-role"), { role, scope })}>{t("admin.remove_role")}</a>,
        ])}
      />
      <More page={page} path={to()} list={grants} />
      <form method="post" action={href(to("grant"))} class="filters">
        <Field page={page} name="role" label={t("admin.role")} list="roles" autocomplete="off" />
        <datalist id="roles">
          {roleNames.map((name) => (
            <option value={name} />
          ))}
        </datalist>
        <Field page={page} name="scope" label={t("admin.scope")} required={false} />
        <button type="submit" class="small">
          {t("admin.grant")}
        </button>
      </form>

      <h2>{t("account.devices")}</h2>
      <Table
        page={page}
        head={["label.name", "admin.address", "admin.time"]}
        empty="admin.devices.empty"
        rows={devices.map(({ user_agent, ip, last_used_at }) => [
          deviceName(user_agent) ?? t("account.unknown_device"),
          ip,
          <Time page={page} at={last_used_at} />,
        ])}
      />

      <h2>{t("admin.factors")}</h2>
      <Table page={page} head={["admin.type", "label.name", "admin.actions"]} empty="admin.factors.empty" rows={ways} />

      {orgs && orgs.length > 0 && (
        <>
          <h2>{t("admin.orgs.title")}</h2>
          <Table
            page={page}
            head={["label.name", "admin.roles.title"]}
            empty="admin.no_match"
            rows={orgs.map(({ id, name, roles }) => [<a href={href(pathOf("orgs", id))}>{name}</a>, roles.join(", ")])}
          />
        </>
      )}
      {keys && <Keys page={page} keys={keys} path={to()} />}

      {history && (
        <>
          <h2>{t("account.activity")}</h2>
          <Entries page={page} entries={history} />
          <p class="links">
            <a href={href("/admin/activity", { target_id: user.id })}>{t("admin.more")}</a>
          </p>
        </>
      )}
    </>
  );
});
