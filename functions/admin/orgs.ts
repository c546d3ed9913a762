import type { Settings } from "../../lib/base/settings/settings.ts";
import { getKeyOf, revokeKeyOf } from "../../lib/features/api-keys/keys.ts";
import { orgDetails } from "../../lib/features/console/console.ts";
import { addMember } from "../../lib/features/orgs/members.ts";
import { createOrgFor, listEveryOrg } from "../../lib/features/orgs/orgs.ts";
import { asOperator } from "../../lib/features/orgs/standing.ts";
import type { App, Http } from "../../lib/http/hono.ts";
import { readBody, readParam, readQuery } from "../../lib/http/input.ts";
import { may } from "../../lib/sessions/authenticate.ts";
import { AddMemberBody, CreateOrgBody, OrgsQuery } from "../../schema/requests/orgs.ts";
import { Paging } from "../../schema/requests/paging.ts";
import { newOrgView, orgsView, orgView } from "../../ui/console/orgs.tsx";
import { id, onError, routesNeeding, saved } from "./routes.ts";

export function orgPages(app: App): void {
  const areOn = ({ organizations }: Settings): boolean => organizations;
  const [read, write] = [routesNeeding(app, "auth:orgs:read", areOn), routesNeeding(app, "auth:orgs:write", areOn)];

  read.page("/orgs", orgsView, (c) => listEveryOrg(c.env, readQuery(c, OrgsQuery)));
  read.page("/orgs/:id", orgView, (c) => orgDetails(c.env, id(c), readQuery(c, Paging)));

  write.page("/new-org", newOrgView, () => undefined);
  write.action("/new-org", async (c) => {
    onError(c, newOrgView, undefined);
    return saved(c, `/orgs/${(await createOrgFor(c.env, await readBody(c, CreateOrgBody))).id}`);
  });
  write.action("/orgs/:id/members", async (c) => {
    if (may(c.env, "auth:orgs:read")) onError(c, orgView, await orgDetails(c.env, id(c), {}));
    const { user, roles } = await readBody(c, AddMemberBody);
    await addMember(c.env, await asOperator(c.env, id(c)), user, roles);
    return saved(c, `/orgs/${encodeURIComponent(id(c))}`);
  });
}

export function keyPages(app: App): void {
  const sections = [
    ["users", "auth:users:write", "userId"],
    ["orgs", "auth:orgs:write", "orgId"],
  ] as const;
  for (const [section, permission, column] of sections) {
    const named = (c: Http) => ({ id: readParam(c, "key"), owner: { column, id: id(c) } });
    routesNeeding(app, permission, ({ apiKeys }) => apiKeys).destructive(
      `/${section}/:id/keys/:key/revoke`,
      "revoke_key",
      async (c) => (await getKeyOf(c.env, named(c))).name,
      (c) => revokeKeyOf(c.env, named(c)).then(() => saved(c, `/${section}/${encodeURIComponent(id(c))}`)),
    );
  }
}
