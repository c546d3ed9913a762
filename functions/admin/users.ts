import { found } from "../../lib/base/problem.ts";
import { inviteAgain, sendReset } from "../../lib/features/accounts/invite.ts";
import {
  createUser,
  deleteUser,
  getUser,
  listUsers,
  revokeUser,
  unlockUser,
  updateUser,
} from "../../lib/features/accounts/manage.ts";
import { changedFields, editableFields } from "../../lib/features/accounts/profile-form.ts";
import { findAccount } from "../../lib/features/accounts/reference.ts";
import { userDetails } from "../../lib/features/console/console.ts";
import { saveUserForm, userForm } from "../../lib/features/console/edit-user.ts";
import { endDeviceOf, listDevices } from "../../lib/features/devices/devices.ts";
import { factorsOf } from "../../lib/features/factors/overview.ts";
import { clearUserFactors, unlinkUserIdentity } from "../../lib/features/factors/remove.ts";
import { signInOnBehalf } from "../../lib/features/login/on-behalf.ts";
import { addRole, removeRole } from "../../lib/features/roles/grants.ts";
import type { App, Http } from "../../lib/http/hono.ts";
import { readBody, readForm, readParam, readQuery, submittedFields } from "../../lib/http/input.ts";
import { readSignIn, signedIn } from "../../lib/http/sign-in.ts";
import { EditUserForm, GrantForm, NewUserForm, PasswordForm } from "../../schema/requests/console.ts";
import { SessionOptions } from "../../schema/requests/fields.ts";
import { Paging } from "../../schema/requests/paging.ts";
import { UsersQuery } from "../../schema/requests/users.ts";
import { userView } from "../../ui/console/user.tsx";
import { editUserView, newUserView, passwordView } from "../../ui/console/user-forms.tsx";
import { usersView } from "../../ui/console/users.tsx";
import { deviceName } from "../../ui/device.ts";
import { id, onError, routesNeeding, saved } from "./routes.ts";

const userPath = (userId: string): string => `/users/${encodeURIComponent(userId)}`;

export function userPages(app: App): void {
  const [read, write] = [routesNeeding(app, "auth:users:read"), routesNeeding(app, "auth:users:write")];
  const email = async (c: Http): Promise<string> => (await getUser(c.env, id(c))).email;
  const andBack = (change: (c: Http) => Promise<{ id: string }>, notice?: string) => async (c: Http) =>
    saved(c, userPath((await change(c)).id), notice);

  read.page("/users", usersView, (c) => {
    const query = readQuery(c, UsersQuery);
    // Imported ids do not follow creation. A role's holders are read by id, which needs no sort of them all.
    return listUsers(c.env, { ...(!query.role && !query.scope && { sort: "-created_at" }), ...query });
  });
  read.page("/users/:id", userView, (c) => userDetails(c.env, id(c), readQuery(c, Paging)));

  const newFields = (c: Http) => editableFields(c.env.config, {});
  write.page("/new-user", newUserView, newFields);
  write.action("/new-user", async (c) => {
    onError(c, newUserView, newFields(c));
    const input = await readBody(c, NewUserForm);
    const profile = changedFields(newFields(c), {}, submittedFields(c));
    const user = await createUser(c.env, { ...input, ...(Object.keys(profile).length > 0 && { profile }) });
    return saved(c, userPath(user.id));
  });
  write.page("/users/:id/edit", editUserView, (c) => userForm(c.env, id(c)));
  write.action(
    "/users/:id/edit",
    andBack(async (c) => {
      const form = await userForm(c.env, id(c));
      onError(c, editUserView, form);
      return saveUserForm(c.env, form, await readForm(c, EditUserForm, ["username", "locale"]), submittedFields(c));
    }),
  );
  write.page("/users/:id/password", passwordView, (c) => getUser(c.env, id(c)));
  write.action(
    "/users/:id/password",
    andBack(async (c) => {
      onError(c, passwordView, await getUser(c.env, id(c)));
      return updateUser(c.env, id(c), await readBody(c, PasswordForm));
    }, "password_set"),
  );
  write.action(
    "/users/:id/reset",
    andBack((c) => sendReset(c.env, id(c)), "sent"),
  );
  write.destructive(
    "/users/:id/confirm",
    "confirm",
    email,
    andBack((c) => updateUser(c.env, id(c), { confirmed: true })),
  );
  write.destructive(
    "/users/:id/sessions/:session/end",
    "end_session",
    async (c) => {
      const account = await findAccount(c.env, id(c));
      const { items } = await listDevices(c.env, { account }, { per_page: 200 });
      const session = items.find((one) => one.id === readParam(c, "session"));
      return [account.email, deviceName(session?.user_agent ?? null), session?.ip].filter(Boolean).join(" · ");
    },
    andBack(async (c) => {
      const user = await getUser(c.env, id(c));
      await endDeviceOf(c.env, user.id, readParam(c, "session"));
      return user;
    }, "device_signed_out"),
  );
  routesNeeding(app, "auth:users:impersonate").destructive(
    "/users/:id/impersonate",
    "impersonate",
    email,
    async (c, caller) =>
      signedIn(c, await signInOnBehalf(c.env, caller, id(c), await readSignIn(c, SessionOptions))) as Response,
  );
  write.action(
    "/users/:id/grant",
    andBack((c) => readBody(c, GrantForm).then(({ role, scope }) => addRole(c.env, id(c), role, scope))),
  );
  write.action(
    "/users/:id/activate",
    andBack((c) => updateUser(c.env, id(c), { active: true })),
  );
  write.action(
    "/users/:id/invite",
    andBack((c) => inviteAgain(c.env, id(c)), "sent"),
  );
  write.action(
    "/users/:id/unlock",
    andBack((c) => unlockUser(c.env, id(c)), "unlocked"),
  );
  write.destructive(
    "/users/:id/deactivate",
    "deactivate",
    email,
    andBack((c) => updateUser(c.env, id(c), { active: false })),
  );
  write.destructive(
    "/users/:id/revoke",
    "revoke",
    email,
    andBack((c) => revokeUser(c.env, id(c))),
  );
  write.destructive(
    "/users/:id/clear-factors",
    "clear_factors",
    email,
    andBack((c) => clearUserFactors(c.env, id(c))),
  );
  write.destructive(
    "/users/:id/unlink/:identity",
    "unlink",
    async (c) => {
      const { identities } = await factorsOf(c.env, id(c));
      const { provider } = found(identities.filter((identity) => identity.id === readParam(c, "identity")));
      return `${await email(c)} · ${provider}`;
    },
    andBack((c) => unlinkUserIdentity(c.env, id(c), readParam(c, "identity"))),
  );
  write.destructive("/users/:id/delete", "delete", email, (c) =>
    deleteUser(c.env, id(c)).then(() => saved(c, "/users")),
  );
  write.destructive(
    "/users/:id/remove-role",
    "remove_role",
    async (c) => [await email(c), ...Object.values(readQuery(c, GrantForm))].join(" · "),
    andBack((c) => {
      const { role, scope } = readQuery(c, GrantForm);
      return removeRole(c.env, id(c), role, scope);
    }),
  );
}
