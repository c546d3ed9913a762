import { BUILT_IN_ORG_ROLES, isOrgRole, ORG_ADMIN, ORG_MEMBER, ORG_OWNER } from "../../../schema/orgs.ts";
import type { Context } from "../../base/context.ts";
import { Problem } from "../../base/problem.ts";
import type { Standing } from "./standing.ts";

type Declared = Record<string, { description?: string; permissions: string[] }>;

/** The roles that organisations hand out. An admin holds what a member does, and an owner what any of the roles does. */
export function orgRoles({ settings, config }: Pick<Context, "settings" | "config">): Declared {
  if (!settings.organizations) return {};
  const names = [
    ...new Set([...Object.keys(BUILT_IN_ORG_ROLES), ...Object.keys(config.roles ?? {}).filter(isOrgRole)]),
  ];
  const own = (name: string): string[] => [
    ...(BUILT_IN_ORG_ROLES[name]?.permissions ?? []),
    ...(config.roles?.[name]?.permissions ?? []),
  ];
  const includedIn = (name: string): string[] =>
    name === ORG_OWNER ? names : name === ORG_ADMIN ? [ORG_MEMBER, name] : [name];
  return Object.fromEntries(
    names.map((name) => [
      name,
      {
        description: config.roles?.[name]?.description ?? BUILT_IN_ORG_ROLES[name]?.description,
        permissions: [...new Set(includedIn(name).flatMap(own))],
      },
    ]),
  );
}

export const offeredRoles = (ctx: Context): string[] => Object.keys(orgRoles(ctx));

/** For pages, which offer only these. The commit decides, by `exceeds` in db/orgs/rights.ts. */
export function givableRoles(ctx: Context, { memberId, rights }: Standing): string[] {
  if (memberId === undefined || !rights || rights.roles.includes(ORG_OWNER)) return offeredRoles(ctx);
  const isCovered = (permissions: string[]): boolean =>
    permissions.length > 0 && permissions.every((name) => rights.permissions.includes(name));
  return Object.entries(orgRoles(ctx)).flatMap(([name, { permissions }]) =>
    rights.roles.includes(name) || (name !== ORG_OWNER && isCovered(permissions)) ? name : [],
  );
}

export const areOffered = (ctx: Context, roles: string[]): boolean =>
  roles.every((role) => offeredRoles(ctx).includes(role));

export function requireOffered(ctx: Context, roles: string[]): void {
  if (!areOffered(ctx, roles)) throw new Problem("unknown_role");
}
