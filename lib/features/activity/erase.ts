import { selectAccount, withEmail } from "../../../db/accounts.ts";
import { change } from "../../../db/commit.ts";
import type { Query } from "../../../db/connection.ts";
import { pagesOf } from "../../../db/fitting.ts";
import { forgetKnownNetworks } from "../../../db/known-networks.ts";
import { forgetInvitationsTo, selectInvitationsTo } from "../../../db/orgs/lookups.ts";
import { eraseDeliveries } from "../../../db/outbox.ts";
import { ERASURE, eraseDetails, eraseIp, type RawEntry, selectEntriesOf } from "../../../db/seals.ts";
import { clearCountersOf } from "../../../db/throttles.ts";
import { toQuery } from "../../../db/writes.ts";
import { mailboxOf, spellingsOf } from "../../../schema/mailbox.ts";
import type { Context } from "../../base/context.ts";
import { digest } from "../../base/crypto/digest.ts";
import { networkOf, parseAddress } from "../../base/ip-address.ts";
import { record } from "../../effects/activity/record.ts";
import { ENTRIES_PER_SEAL } from "./seal.ts";
import { detailsDigest, ipDigest } from "./seal-format.ts";

/**
 * Whose details an entry holds: its target's. Erasing an admin keeps the details of what they did to others. An
 * invitation stands for the person that it was sent to, who may have had no account then.
 */
export const ownerOfDetails = ({ targetType, targetId, source }: RawEntry): string | null =>
  targetType === "user" || (targetType === "invitation" && String(source).startsWith("org:")) ? targetId : null;

export const ownerOfIp = (entry: RawEntry): string | null =>
  entry.actorType === "anonymous" ? ownerOfDetails(entry) : entry.actorId;

/**
 * Removes one person's titles, changes and IP addresses from the activity log and from its copies in the outbox. The
 * erasure is itself logged.
 */
export async function eraseFromLog(
  ctx: Context,
  userId: string,
  type: "user" | "invitation" = "user",
): Promise<{ erased: number }> {
  const erasure = change({ action: ERASURE, target: { type, id: userId, title: null } });
  const before = Number((await record(ctx, [erasure])).applied.get(erasure)?.data.activity_id);
  await ctx.db.batch([...eraseDeliveries(userId), ...forgetKnownNetworks(userId).map((write) => toQuery(write))]);

  let erased = 0;
  const theirs = pagesOf<RawEntry>(ENTRIES_PER_SEAL, (limit, last) =>
    ctx.db.run(selectEntriesOf(userId, { after: last?.id ?? 0, before }, limit)),
  );
  for await (const entries of theirs) {
    // First, while the entries still show which emails the user has had.
    if (type === "user") erased += await eraseInvitations(ctx, await emailsOf(ctx, userId, entries));
    const writes: Query[] = [];
    const counted = new Set<string>();
    for (const entry of entries) {
      const erasesDetails = ownerOfDetails(entry) === userId && entry.erasedDigest === null && entry.action !== ERASURE;
      const erasesIp = ownerOfIp(entry) === userId && entry.erasedIpDigest === null;
      if (erasesDetails) writes.push(eraseDetails(entry.id, await detailsDigest(entry)));
      if (erasesIp) writes.push(eraseIp(entry.id, await ipDigest(entry)));
      if (erasesDetails || erasesIp) erased++;
      if (erasesDetails && typeof entry.targetTitle === "string")
        counted.add(await digest(mailboxOf(entry.targetTitle)));
      const ip = erasesIp && parseAddress(String(entry.ip));
      if (ip) counted.add(networkOf(ip));
    }
    if (counted.size > 0) writes.push(clearCountersOf([...counted]));
    if (writes.length > 0) await ctx.db.batch(writes);
  }
  return { erased };
}

/** Those that the entries show, less any that has since become another account's. */
async function emailsOf({ db }: Context, userId: string, entries: RawEntry[]): Promise<string[]> {
  const titles = entries.flatMap((entry) =>
    ownerOfDetails(entry) === userId && typeof entry.targetTitle === "string" ? entry.targetTitle : [],
  );
  const emails = [...new Set(titles)];
  const holders = await db.batch(emails.map((email) => selectAccount(withEmail(email))));
  return emails.filter((_, index) => (holders[index]?.[0]?.account.id ?? userId) === userId);
}

/** Removes the invitations to these emails, and their traces. It also serves someone who never had an account. */
export async function eraseInvitations(ctx: Context, emails: string[]): Promise<number> {
  const spellings = [...new Set(emails)].flatMap(spellingsOf);
  const [{ rows }] = await ctx.db.batch([selectInvitationsTo(spellings), ...forgetInvitationsTo(spellings)]);
  let erased = 0;
  for (const [id] of rows) erased += (await eraseFromLog(ctx, String(id), "invitation")).erased;
  return erased;
}
