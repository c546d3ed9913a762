import type { Change, Read } from "../../db/commit.ts";
import { isWorthNotice, rememberDevice } from "../../db/known-networks.ts";
import type { Context } from "../base/context.ts";
import { digest } from "../base/crypto/digest.ts";
import { networkOf } from "../base/ip-address.ts";
import { siteUrl } from "../base/settings/localhost.ts";
import { iso } from "../base/time/time.ts";
import { draftMail } from "../effects/mail/compose.ts";
import type { Proof } from "./proof.ts";

/** A browser or app without its version, in an IPv4 /16 or an IPv6 /32. So neither an update nor a new lease is a new device. */
function deviceOf({ userAgent, ip }: Context): Promise<string> {
  const region = networkOf(ip ?? "").split(/[.:]/, 2);
  return digest(`${region} ${userAgent?.replace(/[\d._]+/g, "")}`);
}

/** With AUTH_NEW_DEVICE_NOTICE, adds the notice to the opening of a session. Returns what then remembers the device. */
export async function noticeNewDevice(ctx: Context, proof: Proof, opening: Change): Promise<Read[]> {
  const { account, amr, completes } = proof;
  // The device of an operator or a service is not the user's.
  if (!ctx.settings.newDeviceNotice || proof.impersonatorId || amr.includes("client")) return [];
  const device = await deviceOf(ctx);
  // Registering needs no notice, and a new password has its own.
  if (completes !== "registered" && completes !== "password_changed") {
    const signIn = { at: iso(Date.now()), ip: ctx.ip, userAgent: ctx.userAgent };
    const mail = await draftMail(ctx, "new_device", account, {
      signIn,
      link: `${siteUrl(ctx.settings)}/account`,
    });
    opening.outgoing = [{ ...mail, when: isWorthNotice(account.id, device) }];
  }
  return [rememberDevice(account.id, device, opening.applied, opening.outgoing?.[0])];
}
