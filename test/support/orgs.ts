import { expect } from "vitest";
import { createGuard } from "../../sdk/guard.ts";
import { useMailbox } from "./mailbox.ts";
import { useStack } from "./stack.ts";

export const ORGS_ON = {
  AUTH_ORGANIZATIONS: "true",
  AUTH_API_KEYS: "true",
  AUTH_ARGON2_MEMORY: "7168",
  AUTH_ARGON2_PASSES: "1",
};

/** A stack with organisations and API keys on, a mailbox, and the steps that most tests start with. */
export function useOrgs({ env = () => ({}), ...options } = {}) {
  const mailbox = useMailbox();
  const api = useStack({
    topology: "single",
    config: "orgs.config.ts",
    env: () => ({ ...mailbox.env(), ...ORGS_ON, ...env() }),
    ...options,
  });

  async function made(request) {
    const { status, body, text } = await request;
    expect(status, text).toBeLessThan(300);
    return body;
  }

  const steps = {
    api,
    mailbox,
    /** `owner` is a new user, unless one is given. */
    async newOrg({ owner, ...details } = {}) {
      owner ??= await api.signUp();
      const org = await made(api.post("/orgs", { name: "Acme", ...details }, owner));
      return { ...org, owner, path: `/orgs/${org.id}` };
    },
    /** The invitation, with its mail and the path of its link. */
    async invite(org, email, roles, sender = org.owner) {
      const invitation = await made(api.post(`${org.path}/invitations`, { email, roles }, sender));
      const mail = await mailbox.take(email, /invited|eingeladen/);
      return { ...invitation, mail, link: mail.path };
    },
    async join(org, roles, user) {
      user ??= await api.signUp();
      await made(api.post((await steps.invite(org, user.email, roles)).link, {}, user));
      return user;
    },
    setRoles: (org, user, roles, actor = org.owner) => api.patch(`${org.path}/members/${user.id}`, { roles }, actor),
    remove: (org, user, actor = org.owner) => api.delete(`${org.path}/members/${user.id}`, actor),
    /** Can be passed as options, to act with that key. */
    async newKey(user, details = {}) {
      const key = await made(api.post("/keys", { name: "Script", ...details }, user));
      return { ...key, token: key.key };
    },
    /** Refreshes the user's session for an organisation. */
    async tokenFor(user, org, more) {
      const tokens = await made(
        api.post("/token", { grant_type: "refresh_token", refresh_token: user.refresh_token, org: org.id, ...more }),
      );
      user.refresh_token = tokens.refresh_token;
      return { token: tokens.access_token };
    },
    verify: async (query, caller) => (await api.get(`/verify?${query}`, caller)).status,
    /** The status that a guard in `live` mode gives. */
    async guarded(rule, { token }, params) {
      const request = new Request(api.url, { headers: { authorization: `Bearer ${token}` } });
      return (await createGuard({ url: api.url }).require(rule).check(request, params)).status ?? 200;
    },
  };
  return steps;
}
