import type {
  AcceptInvitationBody,
  AddMemberBody,
  CreateKeyBody,
  CreateOrgBody,
  InviteBody,
  KeysQuery,
  OrgsQuery,
  UpdateOrgBody,
} from "../schema/requests/orgs.ts";
import type { Paging } from "../schema/requests/paging.ts";
import type { InvitationPreview, Org, User } from "../schema/responses.ts";
import { narrowedTokens } from "./client/api-tokens.ts";
import { targetOf } from "./client/call.ts";
import { PosternError } from "./client/error.ts";
import { type AnyClient, partsFor } from "./client/parts.ts";

export type { ApiKey, Invitation, InvitationPreview, Member, NewApiKey, Org, OrgEntry } from "../schema/responses.ts";

// `postern/orgs`: apart from the client, so that an app without organisations or API keys does not carry it.

/**
 * The methods for organisations, on a user's client or a service's.
 * @example
 * const orgs = orgsOf(auth);
 * const { id } = await orgs.create({ name: "Acme" });
 * await orgs.invitations.send(id, { email: "bob@example.com" });
 */
export function orgsOf(client: AnyClient) {
  const [call, sendOpenly, signInAt] = partsFor(client);
  const forUsers = (): never => {
    throw new TypeError("Only a user's client answers an invitation");
  };
  return {
    /** Lists the user's organisations, or for an operator with `all`, every one. */
    list: (filter?: OrgsQuery) => call("GET /orgs", filter),
    get: (org: string) => call("GET /orgs/:id", org),
    create: (input: CreateOrgBody) => call("POST /orgs", input),
    update: (org: string, input: UpdateOrgBody) => call("PATCH /orgs/:id", org, input),
    delete: (org: string) => call("DELETE /orgs/:id", org),
    activity: (org: string, paging?: Paging) => call("GET /orgs/:id/activity", org, paging),
    /**
     * Gets access tokens that hold the user's roles in one organisation, and with `audience` work only at that API. The
     * function that it returns gives a current one, or undefined when signed out. Only for a user's client in token mode.
     */
    tokensFor: (org: string, audience?: string) => narrowedTokens(client, { org, resource: audience }),
    members: {
      list: (org: string, paging?: Paging) => call("GET /orgs/:id/members", org, paging),
      /** For operators: adds a user without an invitation. */
      add: (org: string, input: AddMemberBody) => call("POST /orgs/:id/members", org, input),
      setRoles: (org: string, userId: string, roles: string[]) =>
        call("PATCH /orgs/:id/members/:user_id", org, userId, { roles }),
      /** Removes a member. With the user's own id, leaves. */
      remove: (org: string, userId: string) => call("DELETE /orgs/:id/members/:user_id", org, userId),
    },
    invitations: {
      list: (org: string, paging?: Paging) => call("GET /orgs/:id/invitations", org, paging),
      send: (org: string, input: InviteBody) => call("POST /orgs/:id/invitations", org, input),
      resend: (org: string, id: string) => call("POST /orgs/:id/invitations/:invitation_id/resend", org, id),
      cancel: (org: string, id: string) => call("DELETE /orgs/:id/invitations/:invitation_id", org, id),
      /** Shows what a mailed link's token invites to, without using it up. */
      check: (token: string) => (sendOpenly ?? forUsers)<InvitationPreview>(targetOf("GET /invitations/:token", token)),
      /** Joins as the signed-in user. */
      accept: async (token: string): Promise<Org> => {
        // Without a credential, the same route would register the invited email.
        if (!(await (client as { user?(): Promise<unknown> }).user?.()))
          throw new PosternError(401, { code: "authentication_required" });
        return call("POST /invitations/:token", token) as Promise<Org>;
      },
      /** Registers the invited email, joins and signs in. Returns null if no session opens. */
      register: async <Own = User>(token: string, input: Omit<AcceptInvitationBody, "mode">): Promise<Own | null> =>
        ((await (signInAt ?? forUsers)(targetOf("POST /invitations/:token", token, input))) as { user?: Own }).user ??
        null,
      decline: (token: string) => (sendOpenly ?? forUsers)<void>(targetOf("DELETE /invitations/:token", token)),
    },
  };
}

/**
 * The methods for API keys, on a user's client or a service's.
 * @example
 * const { key } = await keysOf(auth).create({ name: "Backup script", permissions: ["notes:read"] });
 */
export function keysOf(client: AnyClient) {
  const [call] = partsFor(client);
  return {
    /** Lists the user's keys, or with `org_id` an organisation's. */
    list: (filter?: KeysQuery) => call("GET /keys", filter),
    /** Needs a fresh login. The key is shown only in this answer. */
    create: (input: CreateKeyBody) => call("POST /keys", input),
    delete: (id: string) => call("DELETE /keys/:id", id),
  };
}
