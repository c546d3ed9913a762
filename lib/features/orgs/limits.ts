import type { Limits } from "../../../db/orgs/invitations.ts";
import { type Context, hookContext } from "../../base/context.ts";
import { SettingError } from "../../base/settings/parsers.ts";

export async function limitsOf(ctx: Context, id: string): Promise<Limits> {
  const own = await ctx.config.hooks?.orgLimits?.({ id }, hookContext(ctx));
  const unknown = Object.keys(own ?? {}).find((name) => name !== "members" && name !== "invitations");
  if (unknown) throw new SettingError(`\`orgLimits\` gives \`members\` and \`invitations\`, not \`${unknown}\``);
  const whole = (limit: number): number => {
    if (typeof limit !== "number" || !(limit >= 0))
      throw new SettingError("`orgLimits` must give numbers of 0 or more");
    return Math.min(Math.floor(limit), Number.MAX_SAFE_INTEGER);
  };
  return {
    members: whole(own?.members ?? ctx.settings.orgMembers),
    invitations: whole(own?.invitations ?? ctx.settings.orgInvitations),
  };
}
