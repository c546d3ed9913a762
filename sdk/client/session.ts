import type { Tokens } from "../../schema/responses.ts";
import { sleep, within } from "./deadline.ts";
import { PosternError } from "./error.ts";
import type { Slot } from "./storage.ts";

/**
 * What an `onChange` listener is given. `user` is null after a sign-out.
 * @example
 * auth.onChange(({ type, user }: Change<User>) => console.log(type, user?.email));
 */
export interface Change<User> {
  type: "signed_in" | "refreshed" | "updated" | "signed_out";
  user: User | null;
  /** It happened in another tab, whose session is this tab's too only if they share a storage or a cookie. */
  otherTab?: true;
}

/** In cookie mode there are no tokens. */
export type Answer<User> = Partial<Omit<Tokens, "user">> & { user: User };

/** Times are by this device's clock, which need not agree with the server's. */
export type Stored<User> = Answer<User> & {
  /** Identifies the session. It stays the same from sign-in to sign-out. */
  id?: string;
  refresh_at?: number;
  expires_at?: number;
  /** The Idempotency-Key of a refresh whose answer has not come. */
  refresh_key?: string;
};

/** The session under which a call began. Null for none. */
export type During<User> = Stored<User> | null;

export interface Session<User> {
  read(): Promise<During<User>>;
  /**
   * Stores `answer`, or without one signs out. Does nothing if `during` is given and is no longer the current session.
   */
  replace(type: Change<User>["type"], answer?: Answer<User>, during?: During<User>): Promise<void>;
  /** An access token of the session `during`, never of a later session. A `rejected` token is refreshed first. */
  token(during: During<User>, rejected?: string): Promise<string | undefined>;
  onChange(listener: (change: Change<User>) => void): () => void;
  /** Runs `work` while no other call or tab uses the refresh token. */
  refreshing<Result>(work: () => Promise<Result>): Promise<Result>;
  /** The session to refresh, with its Idempotency-Key. Undefined if it has ended, or has been refreshed since. */
  prepareRefresh(stale: During<User>): Promise<Stored<User> | undefined>;
}

const RETRY_AFTER_MS = [250, 1000];
/** How long a refresh may hold up calls whose token is still good. */
const EARLY_WAIT_MS = 1000;

const isSame = <User>(one: During<User>, other: During<User>): boolean => !one === !other && one?.id === other?.id;

/** Falls back to Math.random. That is safe enough, since one wrong guess at a refresh key ends the session. */
const newId = (): string =>
  [...(globalThis.crypto?.getRandomValues?.(new Uint32Array(4)) ?? [Math.random(), Math.random()])].join("-");

/** Runs one piece of work at a time: across tabs where Web Locks exist, and otherwise within this client. */
function lock(name: string): <Result>(work: () => Promise<Result>) => Promise<Result> {
  let queue: Promise<unknown> = Promise.resolve();
  return <Result>(work: () => Promise<Result>) => {
    const locks = globalThis.document && navigator.locks;
    const result = locks ? (locks.request(name, work) as Promise<Result>) : queue.then(work);
    queue = result.catch(() => undefined);
    return result;
  };
}

export function keepSession<User>(
  slot: Slot<Stored<User>>,
  exchange: (refreshToken: string, idempotencyKey: string, signal: AbortSignal) => Promise<Answer<User>>,
  timeoutMs: number,
): Session<User> {
  const listeners = new Set<(change: Change<User>) => void>();
  const tell = (change: Change<User>): void => {
    // Each listener runs in its own microtask, so a listener that throws or calls the client disturbs nothing.
    for (const listener of listeners) void Promise.resolve(change).then(listener);
  };
  const tabs = globalThis.document && globalThis.BroadcastChannel ? new BroadcastChannel(slot.key) : undefined;
  tabs?.addEventListener("message", ({ data }) => tell({ ...data, otherTab: true }));

  // Two separate locks, so that signing in or out never waits for a refresh on the network.
  const [writing, refreshing] = [lock(slot.key), lock(`${slot.key}.refresh`)];
  const read = async (): Promise<During<User>> => (await slot.read()) ?? null;

  const replace: Session<User>["replace"] = (type, answer, during) =>
    writing(async () => {
      const before = await read();
      // A sign-in is stored even if its session is gone: changing the password ends the session, and another call may
      // have noticed that first.
      if (before ? during !== undefined && !isSame(before, during) : type !== "signed_in") return;
      const at = (share: number) => answer?.expires_in && Date.now() + answer.expires_in * 1000 * share;
      const id = type === "signed_in" ? newId() : before?.id;
      const fresh = { id, refresh_at: at(0.9), expires_at: at(1) };
      await slot.write(answer && { ...(type === "updated" ? before : fresh), ...answer });
      const change = { type, user: answer?.user ?? null };
      tell(change);
      tabs?.postMessage(change);
    });

  /**
   * Stores the Idempotency-Key before the refresh, so that a lost answer can be requested again, even after a restart.
   */
  const prepareRefresh = (stale: During<User>): Promise<Stored<User> | undefined> =>
    writing(async () => {
      const stored = await read();
      // Another call or tab has already refreshed, or signed out.
      if (!stored?.refresh_token || stored.access_token !== stale?.access_token) return undefined;
      stored.refresh_key ??= newId();
      await slot.write(stored);
      return stored;
    });

  async function refresh(stale: Stored<User>): Promise<void> {
    const stored = await prepareRefresh(stale);
    if (!stored) return;
    const giveUpAt = Date.now() + timeoutMs;
    for (let attempt = 0; ; attempt++) {
      try {
        const answer = await within(giveUpAt - Date.now(), (signal) =>
          exchange(stored.refresh_token as string, stored.refresh_key as string, signal),
        );
        if (!answer?.access_token) throw new PosternError(200, {});
        return await replace("refreshed", answer, stored);
      } catch (error) {
        const { code, status } = error as PosternError;
        // Only the server's refusal ends a session. A network failure never does.
        if (code === "invalid_grant") return replace("signed_out", undefined, stored);
        const pauseMs = status === 0 || status >= 500 ? RETRY_AFTER_MS[attempt] : undefined;
        if (!pauseMs || Date.now() + pauseMs >= giveUpAt) throw error;
        await sleep(pauseMs);
      }
    }
  }

  /**
   * Refreshes in progress, by the access token they replace. `early` never rejects, and waits EARLY_WAIT_MS at most.
   */
  const underWay = new Map<string | undefined, { done: Promise<void>; early: Promise<unknown> }>();
  function sharedRefresh(stale: Stored<User>) {
    const known = underWay.get(stale.access_token);
    if (known) return known;
    const done = within(timeoutMs, () => refreshing(() => refresh(stale))).finally(() =>
      underWay.delete(stale.access_token),
    );
    const started = { done, early: within(EARLY_WAIT_MS, () => done).catch(() => undefined) };
    underWay.set(stale.access_token, started);
    return started;
  }

  return {
    read,
    replace,
    refreshing,
    prepareRefresh,
    async token(during, rejected) {
      let stored = rejected ? await read() : during;
      if (stored?.access_token && isSame(stored, during)) {
        const { access_token, refresh_at = 0, expires_in = 0, expires_at = refresh_at + expires_in * 100 } = stored;
        const isGood = (): boolean => access_token !== rejected && Date.now() < expires_at;
        if (isGood() && Date.now() < refresh_at) return access_token;
        const { done, early } = sharedRefresh(stored);
        if (isGood()) await early;
        if (!isGood()) await done;
        stored = await read();
      }
      return isSame(stored, during) ? stored?.access_token : undefined;
    },
    onChange(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
}
