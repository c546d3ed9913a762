import { and, type Column, isSQLWrapper, or, type SQL, sql } from "drizzle-orm";
import type { SQLiteTable } from "drizzle-orm/sqlite-core";
import type { ErrorCode } from "../schema/errors.ts";
import type { AuthEvent } from "../schema/events.ts";
import type { ActorType, FieldChanges } from "../schema/tables/activity.ts";
import { type Database, orm, type Query, type Results } from "./connection.ts";
import { type Counter, increment, isUsedUp } from "./throttles.ts";
import type { Reply } from "./transport.ts";
import { toQuery, type Write } from "./writes.ts";

export interface Actor {
  type: ActorType;
  id: string | null;
}

interface Origin {
  actor: Actor;
  ip: string | null;
}

type Term = string | null | SQL | Column;

/**
 * Conditions that refuse a whole commit, keyed by the error to answer with. They are evaluated before any change, and
 * the first true one wins. One that becomes true only through an earlier change of the commit rolls it back, as `conflict`.
 */
export type Refusals = Partial<Record<ErrorCode, SQL>>;

/** A mail or a webhook, queued only if its change happens and its own `when` holds. */
export interface Outgoing {
  id: string;
  kind: "mail" | "webhook";
  topic: string;
  recipient: string;
  userId?: string | SQL;
  payload: string | SQL;
  when?: SQL;
  /** A rate limit. The message counts against it, and is not queued once it is used up. */
  allowance?: Counter;
  /** Queues one message for each of these rows, read before the change's writes. `payload` may name their columns. */
  forEach?: SQL;
}

export interface ChangeSpec {
  action: string;
  /** Terms may name columns of `from`, and are read before the writes run. */
  target: { type: string; id: Term; title: Term };
  fields?: FieldChanges | SQL;
  /** Overrides the caller as the actor. A sign-in needs this, since its caller is still anonymous. */
  actor?: Actor;
  /** Default "postern". */
  source?: string | SQL;
  /** Sets fields of the event that the entry becomes. */
  eventData?: { org_id: string } & Record<string, string | null>;
  from?: SQLiteTable | SQL;
  /** False makes the change a no-op, with no entry. */
  when?: SQL;
  refusals?: Refusals;
  outgoing?: Outgoing[];
  /** Run only if the change happens. */
  writes?: Write[];
}

export interface Change extends ChangeSpec {
  salt: string;
  /** True, for the rest of the commit, if this change happened. */
  applied: SQL;
}

declare const BOOKKEEPING: unique symbol;

/** What may run after a commit's changes, in the same transaction: a SELECT, or what is marked as bookkeeping. */
export type Read = Query & ({ _: { selectMode: unknown } } | { [BOOKKEEPING]: true });

/** Marks a statement that needs no activity entry, such as a counter's. It runs even if the commit is refused. */
export const bookkeeping = <One extends Query>(query: One) => query as One & { [BOOKKEEPING]: true };

export interface Outcome<Reads extends readonly Query[]> {
  /** The changes that happened, each with its entry in the form of an event. */
  applied: Map<Change, AuthEvent>;
  refusal: ErrorCode | undefined;
  reads: Results<Reads>;
}

const MAX_CHANGES = 16;

/** The database's clock, so that entries from different machines are in order of time as well as of id. */
export const DATABASE_NOW: SQL = sql`cast(unixepoch('subsec') * 1000 as integer)`;

const AS_EVENT: SQL = sql`json_object('type', action, 'timestamp', strftime('%Y-%m-%dT%H:%M:%fZ', at / 1000.0, 'unixepoch'),
  'data', json_object('activity_id', cast(id as text), 'user_id', target_id, 'email', target_title,
    'actor_type', actor_type, 'actor_id', actor_id, 'changes', json(changes)))`;

const asEvent = ({ eventData }: ChangeSpec): SQL =>
  Object.entries(eventData ?? {}).reduce(
    (event, [name, value]) => sql`json_set(${event}, ${`$.data.${name}`}, ${value})`,
    AS_EVENT,
  );

/** The entries of this commit that have one of these salts. */
const entriesWith = (salts: string[]): SQL =>
  sql`from auth_activity as entry where entry.id > (select max(id) from auth_activity) - ${MAX_CHANGES} and entry.salt in ${salts}`;

const anyHappened = (salts: string[]): SQL => sql`exists (select 1 ${entriesWith(salts)})`;

/** The change's entry as JSON, for a later statement of its commit. */
export const entryAsEvent = (one: Change): SQL => sql`(select ${asEvent(one)} ${entriesWith([one.salt])})`;

export function change(spec: ChangeSpec): Change {
  const salt = crypto.randomUUID().replaceAll("-", "");
  return { ...spec, salt, applied: anyHappened([salt]) };
}

/** Makes a change a no-op unless an earlier one of its commit happened. */
export const onlyAfter = (earlier: Change | undefined, later: Change): Change =>
  earlier ? { ...later, when: and(earlier.applied, later.when) } : later;

/**
 * The one way to write. A change first tries to insert its activity entry, under all its conditions, and its writes
 * run only if that entry exists. So no change lacks an entry, and a no-op has none. It is all one write transaction,
 * so nothing comes between a check and its write. If any change is refused, none happens.
 */
export async function commit<const Reads extends readonly Read[]>(
  db: Database,
  origin: Origin,
  changes: Change[],
  reads: Reads,
): Promise<Outcome<Reads>> {
  if (changes.length > MAX_CHANGES) throw new RangeError(`A commit holds at most ${MAX_CHANGES} changes`);

  const refusal = firstRefusal(changes);
  const queries: Query[] = refusal ? [orm.run(sql`select ${refusal}`)] : [];
  const entryPositions = new Map<Change, number>();

  for (const [index, one] of changes.entries()) {
    entryPositions.set(one, queries.push(insertEntry(one, origin, changes.slice(0, index), refusal)) - 1);
    const queue = (items: Outgoing[]): Query[] => items.flatMap((item) => enqueue(item, one.applied));
    const { outgoing = [], writes = [] } = one;
    queries.push(
      ...queue(outgoing.filter(({ forEach }) => forEach)),
      ...writes.map((write) => toQuery(write, one.applied)),
      ...queue(outgoing.filter(({ forEach }) => !forEach)),
    );
  }

  const results: unknown[] = [...(await db.batch([...queries, ...reads]))];
  const rowAt = (position: number) => (results[position] as Reply).rows[0];
  const applied = new Map<Change, AuthEvent>();
  for (const [one, position] of entryPositions) {
    const row = rowAt(position);
    if (row) applied.set(one, JSON.parse(row[0] as string));
  }
  return {
    applied,
    refusal: ((refusal && rowAt(0)?.[0]) ?? undefined) as ErrorCode | undefined,
    reads: results.slice(queries.length) as Results<Reads>,
  };
}

/** The error code of the first refusal that is true, or null. */
function firstRefusal(changes: Change[]): SQL | undefined {
  const cases = changes
    .flatMap(({ refusals = {} }) => Object.entries(refusals))
    .filter(([, condition]) => condition)
    .map(([code, condition]) => sql`when ${condition} then ${code} `);
  return cases.length > 0 ? sql`(case ${sql.join(cases)}end)` : undefined;
}

function insertEntry(one: Change, origin: Origin, earlier: Change[], refusal: SQL | undefined): Query {
  // If an earlier change happened, the commit was not refused. If none did, the data is as the refusals found it.
  const hasBegun = earlier.length > 0 ? anyHappened(earlier.map(({ salt }) => salt)) : undefined;
  const when = and(one.when, refusal && or(hasBegun, sql`${refusal} is null`));
  // An earlier change can make a refusal true. The entry then breaks NOT NULL, which rolls everything back.
  const lateRefusal = hasBegun && firstRefusal([one]);
  const action = lateRefusal ? sql`iif(${lateRefusal} is null, ${one.action}, null)` : one.action;

  const { type, id } = one.actor ?? origin.actor;
  const fields = isSQLWrapper(one.fields) ? one.fields : one.fields ? JSON.stringify(one.fields) : null;
  return orm.run(sql`insert into auth_activity
    (at, source, actor_type, actor_id, action, target_type, target_id, target_title, changes, ip, salt, ip_salt)
    select ${DATABASE_NOW}, ${one.source ?? "postern"}, ${type}, ${id}, ${action}, ${one.target.type}, ${one.target.id},
      ${one.target.title}, ${fields}, ${origin.ip}, ${one.salt}, hex(randomblob(16))
    ${one.from && sql`from ${one.from}`} where ${when ?? sql`1`} limit 1
    returning ${asEvent(one)}`);
}

function enqueue(item: Outgoing, applied: SQL): Query[] {
  const { id, kind, topic, recipient, userId, payload, allowance, forEach } = item;
  const now = Date.now();
  const wanted = and(applied, item.when, allowance && sql`not (${isUsedUp(allowance, now)})`);
  const rowId = forEach ? sql`${id} || '-' || row_number() over ()` : id;
  const insert =
    orm.run(sql`insert into auth_outbox (id, kind, topic, recipient, user_id, payload, next_attempt_at, created_at)
    select ${rowId}, ${kind}, ${topic}, ${recipient}, ${userId ?? null}, ${payload}, ${now}, ${now}
    ${forEach && sql`from ${forEach}`} where ${wanted}`);
  return allowance ? [insert, toQuery(increment(allowance, now), wanted)] : [insert];
}

/** An activity entry's `fields` for a newly created record. */
export function created(values: Record<string, unknown>): FieldChanges {
  const given = Object.entries(values).filter(([, value]) => value !== undefined && value !== null);
  return Object.fromEntries(given.map(([name, after]) => [name, { before: null, after }]));
}
