import fc from "fast-check";
import { expect, test } from "vitest";
import { followingGuard } from "../support/guard.ts";
import { useOrgs } from "../support/orgs.ts";

const off = { AUTH_THROTTLE_MAIL: "off", AUTH_THROTTLE_INVITATIONS: "off", AUTH_THROTTLE_WRITES: "off" };
const { api, mailbox, newOrg, setRoles, remove, tokenFor, verify } = useOrgs({ env: () => off });

const ROLES = ["org:member", "org:admin", "org:owner"];
const [ADMIN, OWNER] = [1, 2];

test("any order of operations on memberships, invitations and keys agrees with a simple model", async () => {
  const [operator, service] = [await api.admin(), await api.client()];
  const seen = new Set();

  async function play(script) {
    const users = await Promise.all([0, 1, 2, 3].map(async () => ({ ...(await api.signUp()), active: true })));
    // `ranks` maps each member to their index in ROLES.
    const orgs = await Promise.all(
      users.slice(0, 2).map(async (owner) => ({
        ...(await newOrg({ owner })),
        ranks: new Map([[owner, OWNER]]),
        invitations: new Map(),
      })),
    );
    const [keys, tokens] = [[], []];

    const isLastOwner = (org, user) =>
      org.ranks.get(user) === OWNER &&
      ![...org.ranks].some(([other, rank]) => other !== user && rank === OWNER && other.active);
    const refusalToManage = (org, actor) =>
      !actor.active ? 401 : !org.ranks.has(actor) ? 404 : org.ranks.get(actor) < ADMIN && 403;
    function dropVoid(org) {
      for (const [invitee, { sender, rank }] of org.invitations)
        if (refusalToManage(org, sender) || org.ranks.get(sender) < rank) org.invitations.get(invitee).isVoid = true;
    }
    function setRank(org, user, rank) {
      if (org.ranks.get(user) !== rank)
        for (const token of tokens) if (token.org === org && token.user === user) token.live = false;
      if (rank === undefined) org.ranks.delete(user);
      else org.ranks.set(user, rank);
      dropVoid(org);
    }
    const refusalToChange = (org, actor, target, rank) =>
      (!org.ranks.has(target) && 404) ||
      (Math.max(org.ranks.get(target), rank) > org.ranks.get(actor) && 403) ||
      (rank < OWNER && isLastOwner(org, target) && 409);

    /** Each gives the status that the model expects, the request, and what then changes. */
    const STEPS = {
      invite: (org, actor, target, rank) => [
        refusalToManage(org, actor) ||
          (Math.max(rank, org.invitations.get(target)?.rank ?? 0) > org.ranks.get(actor) && 403) ||
          (org.ranks.has(target) && 409) ||
          201,
        api.post(`${org.path}/invitations`, { email: target.email, roles: [ROLES[rank]] }, actor),
        async () => {
          const { path } = await mailbox.take(target.email, /invited/);
          org.invitations.set(target, { sender: actor, rank, path, isVoid: false });
          target.links = { ...target.links, [org.id]: path };
        },
      ],
      accept: (org, _, target) => [
        ((org.invitations.get(target)?.isVoid ?? true) && 400) || (!target.active && 401) || 200,
        api.post(target.links?.[org.id] ?? "/invitations/none", {}, target),
        () => {
          setRank(org, target, org.invitations.get(target).rank);
          org.invitations.delete(target);
        },
      ],
      setRole: (org, actor, target, rank) => [
        refusalToManage(org, actor) || refusalToChange(org, actor, target, rank) || 200,
        setRoles(org, target, [ROLES[rank]], actor),
        () => setRank(org, target, rank),
      ],
      remove: (org, actor, target) => [
        (actor === target && actor.active ? false : refusalToManage(org, actor)) ||
          refusalToChange(org, actor, target, 0) ||
          204,
        remove(org, target, actor),
        () => setRank(org, target, undefined),
      ],
      orgKey: (org, actor) => [
        refusalToManage(org, actor) || 201,
        api.post("/keys", { name: "K", org_id: org.id, permissions: ["notes:write"] }, actor),
        ({ id, key }) => keys.push({ id, token: key, org, live: true }),
      ],
      ownKey: (_, actor) => [
        (!actor.active && 401) || (orgs.some(({ ranks }) => ranks.get(actor) >= ADMIN) ? 201 : 403),
        api.post("/keys", { name: "K", permissions: ["notes:write"] }, actor),
        ({ id, key }) => keys.push({ id, token: key, user: actor, live: true }),
      ],
      revokeKey(_, actor, __, back) {
        const key = keys.at(-1 - back) ?? { id: "none" };
        const refusal =
          (!actor.active && 401) ||
          (!key.live && 404) ||
          (key.org ? refusalToManage(key.org, actor) : key.user !== actor && 404);
        return [refusal || 204, api.delete(`/keys/${key.id}`, actor), () => Object.assign(key, { live: false })];
      },
      toggleActive: (_, __, target) => [
        200,
        api.patch(`/users/${target.id}`, { active: !target.active }, operator),
        async () => {
          target.active = !target.active;
          for (const held of [...keys, ...tokens]) if (held.user === target) held.live = false;
          orgs.forEach(dropVoid);
          if (target.active) Object.assign(target, await api.signIn(target));
        },
      ],
    };

    const guards = new Map(
      orgs.map((org) => [
        org,
        followingGuard(api, service, { maxStaleness: 0, rule: { org: org.id, permissions: ["notes:write"] } }),
      ]),
    );
    const mayWrite = (org, user) => (org.ranks.get(user) >= ADMIN ? 200 : 403);
    for (const [name, which, who, whom, rank] of script) {
      const org = orgs[which];
      // Mostly a member acts, or the script would be little but 404s.
      const actor = [...org.ranks.keys()][who] ?? users[who];
      const target = (name === "accept" && [...org.invitations.keys()].at(-1)) || users[whom];
      const [expected, request, apply] = STEPS[name](org, actor, target, rank);
      const { status, body } = await request;
      expect([name, status]).toEqual([name, expected]);
      seen.add(`${name} ${status}`);
      if (status < 300) await apply(body);
      if (target.active && org.ranks.has(target))
        tokens.push({ ...(await tokenFor(target, org)), org, user: target, live: true });

      const inOrg = (caller) => verify(`org=${org.id}&permissions=notes:write&keys=true`, caller);
      const checks = [
        ...users.map((user) => [inOrg(user), user.active ? mayWrite(org, user) : 401]),
        ...keys.map((key) => [
          inOrg(key),
          !key.live ? 401 : key.user ? mayWrite(org, key.user) : key.org === org ? 200 : 403,
        ]),
        ...tokens
          .slice(-6)
          .map((token) => [guards.get(token.org).status(token), token.live ? mayWrite(token.org, token.user) : 401]),
      ];
      expect(await Promise.all(checks.map(([actual]) => actual))).toEqual(checks.map(([, wanted]) => wanted));
    }
  }

  const names = fc.constantFrom(
    "invite",
    "invite",
    "invite",
    "accept",
    "accept",
    "accept",
    "setRole",
    "setRole",
    "setRole",
    "remove",
    "remove",
    "orgKey",
    "ownKey",
    "revokeKey",
    "toggleActive",
  );
  const step = fc.tuple(names, fc.constantFrom(0, 0, 0, 1), fc.constantFrom(0, 0, 1, 1, 2, 3), fc.nat(3), fc.nat(2));
  await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 40, maxLength: 50 }), play), {
    seed: 20261220,
    numRuns: 8,
    endOnFailure: true,
    unbiased: true,
  });
  expect([...seen]).toEqual(
    expect.arrayContaining([
      "invite 201",
      "invite 403",
      "accept 200",
      "accept 400",
      "setRole 200",
      "setRole 403",
      "setRole 409",
      "remove 204",
      "remove 409",
      "orgKey 201",
      "ownKey 201",
      "revokeKey 204",
    ]),
  );
});
