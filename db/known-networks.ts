import { and, type SQL, sql } from "drizzle-orm";
import { throttles } from "../schema/tables/throttles.ts";
import type { UserId } from "./accounts.ts";
import { bookkeeping, type Outgoing, type Read } from "./commit.ts";
import { GUESS_PREFIXES } from "./throttles.ts";
import { deleteRows, rawWrite, toQuery, type Write } from "./writes.ts";

// A known network is one from which an account has signed in. Each has its own count of wrong passwords, so that
// guesses from elsewhere do not lock the owner out. They are stored in `auth_places`.

export interface ClientNetwork {
  ip: string;
  network: string;
}

const GUESSES_AT = "password-at:";
const REMEMBERED_MS = 90 * 86_400_000;

/** No id holds a line break, so one account's keys are never the start of another's. */
const keysOf = (id: UserId): SQL => sql`${GUESSES_AT} || ${id} || char(10)`;

export const guessesFromKnownNetworks = (id: UserId): SQL =>
  sql`(key > ${keysOf(id)} and key < ${GUESSES_AT} || ${id} || char(11))`;

/** The key that counts this network's wrong passwords for the user that `which` finds. Null if there is no user. */
export function passwordKeyOf(which: SQL, client: ClientNetwork | undefined): SQL {
  const id = sql`auth_users.id`;
  const shared = sql`${GUESS_PREFIXES.password} || ${id}`;
  if (!client) return sql`(select ${shared} from auth_users where ${which})`;
  // Until an account has a known network, as after an import, its last two login IP addresses count as known.
  const isKnown = sql`iif(exists (select 1 from auth_places where user_id = ${id}),
    exists (select 1 from auth_places where user_id = ${id} and network = ${client.network} and expires_at > ${Date.now()}),
    ${client.ip} in (current_login_ip, last_login_ip))`;
  return sql`(select iif(${isKnown}, ${keysOf(id)} || ${client.network}, ${shared}) from auth_users where ${which})`;
}

export const rememberNetwork = (id: string, { network }: Pick<ClientNetwork, "network">): Write =>
  rawWrite(sql`insert or replace into auth_places (user_id, network, expires_at)
    select ${id}, ${network}, ${Date.now() + REMEMBERED_MS}`);

/** Devices stand in the same table, so that they are pruned, and forgotten with a new password, as networks are. */
const asPlace = (device: string): string => `device ${device}`;

const isNewDevice = (id: string, device: string): SQL =>
  sql`not exists (select 1 from auth_places where user_id = ${id} and network = ${asPlace(device)} and expires_at > ${Date.now()})`;

/** True once a self-registered user's first sign-in is logged. A confirmation or an enrolment can come between the two. */
const endsRegistration = (id: string): SQL =>
  sql`(not exists (select 1 from auth_activity where target_id = ${id} and +action = 'user.signed_in' limit 1 offset 1)
    and exists (select 1 from auth_activity where target_id = ${id} and +action = 'user.created' and +actor_id = ${id}))`;

export const isWorthNotice = (id: string, device: string): SQL =>
  sql`(${isNewDevice(id, device)} and not ${endsRegistration(id)})`;

/**
 * Runs after a commit's changes, so that its mail can still find the device new. A device whose notice was held back by
 * the limit on mail stays new.
 */
export function rememberDevice(id: string, device: string, when: SQL, notice?: Outgoing): Read {
  const isReported =
    notice && sql`(exists (select 1 from auth_outbox where id = ${notice.id}) or not ${isWorthNotice(id, device)})`;
  return bookkeeping(toQuery(rememberNetwork(id, { network: asPlace(device) }), and(when, isReported) as SQL));
}

export const forgetKnownNetworks = (id: UserId): Write[] => [
  rawWrite(sql`delete from auth_places`, sql`user_id = ${id}`),
  deleteRows(throttles, guessesFromKnownNetworks(id)),
];
