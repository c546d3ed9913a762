import type { ActivityQuery, AppendActivityBody } from "../../schema/requests/activity.ts";
import type { CreateApiBody, UpdateApiBody } from "../../schema/requests/apis.ts";
import type { CreateClientBody, UpdateClientBody } from "../../schema/requests/clients.ts";
import type { GrantsQuery } from "../../schema/requests/grants.ts";
import type { OutboxQuery } from "../../schema/requests/outbox.ts";
import type { Paging } from "../../schema/requests/paging.ts";
import type { FindOrCreateRoleBody, UpdateRoleBody } from "../../schema/requests/roles.ts";
import type { CreateUserBody, UpdateUserBody, UsersQuery } from "../../schema/requests/users.ts";
import type { Client, ClientWithSecret, Tokens } from "../../schema/responses.ts";
import type { Call, Input } from "./call.ts";

/** The management API, which both kinds of client have. Each `user` argument is an id, an email or @username. */
export const management = (call: Call) => ({
  users: {
    list: (filter?: UsersQuery) => call("GET /users", filter),
    /** Finds a user by id, email or @username. Every method here takes any of them. */
    get: (user: string) => call("GET /users/:id", user),
    create: (input: CreateUserBody) => call("POST /users", input),
    update: (user: string, input: UpdateUserBody) => call("PATCH /users/:id", user, input),
    delete: (user: string) => call("DELETE /users/:id", user),
    /** Signs the user out everywhere. */
    revoke: (user: string) => call("POST /users/:id/uniquifier", user),
    /** Mails a new invitation, which replaces any earlier one. */
    invite: (user: string) => call("POST /users/:id/invitation", user),
    /** Gives tokens of that user: a sign-in for a service, and an impersonation for an operator. This client's own session stays. */
    signIn: (user: string, input?: { remember?: boolean; device_token?: string }) =>
      call("POST /users/:id/sessions", user, input) as Promise<Tokens>,
    /** Clears the user's failed sign-in attempts. */
    unlock: (user: string) => call("POST /users/:id/unlock", user),
    /** The user's second factors, passkeys and linked identities. */
    factors: (user: string) => call("GET /users/:id/mfa", user),
    /** Removes the user's authenticator app and passkeys. */
    clearFactors: (user: string) => call("DELETE /users/:id/mfa", user),
    /** Unlinks a provider's account, and signs the user out. */
    unlinkIdentity: (user: string, identity: string) => call("DELETE /users/:id/identities/:identity", user, identity),
    /** Lists the user's roles, each with its scope. */
    grants: (user: string, filter?: GrantsQuery) => call("GET /users/:id/grants", user, filter),
    /** Grants a role in one scope, or without `scope`, globally. */
    addRole: (user: string, role: string, scope?: string) => call("PUT /users/:id/roles/:role", user, role, { scope }),
    /** Removes the grant in one scope, or without `scope`, the global grant. */
    removeRole: (user: string, role: string, scope?: string) =>
      call("DELETE /users/:id/roles/:role", user, role, { scope }),
  },
  roles: {
    list: (paging?: Paging) => call("GET /roles", paging),
    get: (name: string) => call("GET /roles/:name", name),
    /** With `if_absent`, returns the role of that name if there is one. */
    create: (input: FindOrCreateRoleBody) => call("POST /roles", input),
    update: (name: string, input: UpdateRoleBody) => call("PATCH /roles/:name", name, input),
    addPermission: (name: string, permission: string) =>
      call("PUT /roles/:name/permissions/:permission", name, permission),
    removePermission: (name: string, permission: string) =>
      call("DELETE /roles/:name/permissions/:permission", name, permission),
    /** Deletes the role and its grants. */
    delete: (name: string) => call("DELETE /roles/:name", name),
  },
  clients: {
    list: (paging?: Paging) => call("GET /clients", paging),
    get: (id: string) => call("GET /clients/:id", id),
    /** Creates a client. Its secret is shown only in this answer, and a public client has none. */
    create: <Given extends CreateClientBody>(input: Given) =>
      call("POST /clients", input) as Promise<Given extends { public: true } ? Client : ClientWithSecret>,
    update: (id: string, input: UpdateClientBody) => call("PATCH /clients/:id", id, input),
    /** Replaces the client's secret, which ends its own tokens, but not those that it holds for users. */
    rotate: (id: string) => call("POST /clients/:id/rotate", id),
    delete: (id: string) => call("DELETE /clients/:id", id),
  },
  apis: {
    list: (paging?: Paging) => call("GET /apis", paging),
    /** Finds an API by its id or its audience. Every method here takes either. */
    get: (id: string) => call("GET /apis/:id", id),
    create: (input: CreateApiBody) => call("POST /apis", input),
    update: (id: string, input: UpdateApiBody) => call("PATCH /apis/:id", id, input),
    delete: (id: string) => call("DELETE /apis/:id", id),
  },
  activity: {
    /** Lists the activity log, newest first. */
    list: (filter?: Input<typeof ActivityQuery>) => call("GET /activity", filter),
    /** Lists the signed-in user's own entries. */
    mine: (paging?: Paging) => call("GET /activity/mine", paging),
    /** Adds a service's own entry to the log. Only a client may. */
    append: (entry: AppendActivityBody) => call("POST /activity", entry),
  },
  outbox: {
    /** Lists undelivered mail and webhooks. */
    list: (filter?: OutboxQuery) => call("GET /outbox", filter),
    /** Queues a failed delivery again. */
    retry: (id: string) => call("POST /outbox/:id/retry", id),
  },
});

// Each group needs a name: otherwise the client's declaration file copies its methods, and drops their comments.
type Group<Name extends keyof ReturnType<typeof management>> = ReturnType<typeof management>[Name];
export interface UsersMethods extends Group<"users"> {}
export interface RolesMethods extends Group<"roles"> {}
export interface ClientsMethods extends Group<"clients"> {}
export interface ApisMethods extends Group<"apis"> {}
export interface ActivityMethods extends Group<"activity"> {}
export interface OutboxMethods extends Group<"outbox"> {}

export interface Management {
  users: UsersMethods;
  roles: RolesMethods;
  clients: ClientsMethods;
  apis: ApisMethods;
  activity: ActivityMethods;
  outbox: OutboxMethods;
}
