import type { Account } from "../../../db/accounts.ts";
import { noteUse, selectLiveKey } from "../../../db/api-keys.ts";
import type { ApiKeyRow } from "../../../schema/tables/api-keys.ts";
import type { Context } from "../../base/context.ts";
import { digest } from "../../base/crypto/digest.ts";
import { isWellFormed } from "./format.ts";

const NOTE_USE_EVERY_MS = 5 * 60_000;
const MAX_NOTED = 1000;

export type LiveKey = { key: ApiKeyRow } & ({ account: Account } | { orgId: string; orgPermissions: string[] });

/** A key's own permissions, cut to those that its owner holds. */
export const cutTo = ({ permissions }: ApiKeyRow, held: string[]): string[] =>
  permissions.filter((name) => held.includes(name));

/** One round trip. With `scope`, a personal key's owner is read with their grants in it. */
export async function checkKey(ctx: Context, text: string, scope?: string): Promise<LiveKey | undefined> {
  const { apiKeys, organizations } = ctx.settings;
  if (!apiKeys || !(await isWellFormed(text))) return undefined;
  const [found] = await ctx.db.run(selectLiveKey(await digest(text), scope));
  if (!found) return undefined;
  const { key, account, orgPermissions } = found;
  const owner = account
    ? { account }
    : organizations && key.orgId && orgPermissions && { orgId: key.orgId, orgPermissions: cutTo(key, orgPermissions) };
  if (!owner) return undefined;
  noteUseRarely(ctx, key);
  return { key, ...owner };
}

/** When this isolate last wrote each key's use. A burst of requests all read the old time, and must not all write. */
const noted = new Map<string, number>();

function noteUseRarely(ctx: Context, { id, lastUsedAt }: ApiKeyRow): void {
  const now = Date.now();
  if (now - Math.max(lastUsedAt ?? 0, noted.get(id) ?? 0) < NOTE_USE_EVERY_MS) return;
  if (noted.size >= MAX_NOTED) noted.clear();
  noted.set(id, now);
  ctx.defer("note a key's use", ({ db }) => db.run(noteUse(id, now)));
}
