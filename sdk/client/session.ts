import type { Tokens } from "../../schema/responses.ts";
import type { PosternError } from "./error.ts";

type Awaitable<Value> = Value | Promise<Value>;

/** localStorage and React Native's AsyncStorage both fit. */
export interface Storage {
  getItem(key: string): Awaitable<string | null | undefined>;
  setItem(key: string, value: string): Awaitable<unknown>;
  removeItem(key: string): Awaitable<unknown>;
}

export interface Change<User> {
  type: "signed_in" | "refreshed" | "updated" | "signed_out";
  user: User | null;
}

/** In cookie mode there are no tokens. */
export type Answer<User> = Partial<Omit<Tokens, "user">> & { user: User };

type Stored<User> = Answer<User> & { refresh_at?: number };

export interface Session<User> {
  read(): Promise<Stored<User> | undefined>;
  /** With no answer, signs out. */
  replace(type: Change<User>["type"], answer?: Answer<User>): Promise<void>;
  /** A token to send. With `rejected`, any but that one. */
  token(rejected?: string): Promise<string | undefined>;
  onChange(listener: (change: Change<User>) => void): () => void;
}

/** A lost answer is asked for again at once, while the server's grace window is still open. */
const RETRY_AFTER_MS = [250, 1000];

function inMemory(): Storage {
  const items = new Map<string, string>();
  return {
    getItem: (key) => items.get(key),
    setItem: (key, value) => items.set(key, value),
    removeItem: (key) => items.delete(key),
  };
}

export function keepSession<User>(
  key: string,
  exchange: (refreshToken: string) => Promise<Answer<User>>,
  storage: Storage = inMemory(),
): Session<User> {
  const listeners = new Set<(change: Change<User>) => void>();
  const tell = (change: Change<User>): void => {
    // Each on its own, so that one that throws or calls back in disturbs nothing.
    for (const listener of listeners) void Promise.resolve(change).then(listener);
  };
  const tabs = globalThis.document && globalThis.BroadcastChannel ? new BroadcastChannel(key) : undefined;
  tabs?.addEventListener("message", ({ data }) => tell(data));

  let queue: Promise<unknown> = Promise.resolve();
  /** One at a time: across tabs where there are Web Locks, and else within this client. */
  function exclusively<Result>(work: () => Promise<Result>): Promise<Result> {
    const locks = globalThis.document && navigator.locks;
    const result = locks ? (locks.request(key, work) as Promise<Result>) : queue.then(work);
    queue = result.catch(() => undefined);
    return result;
  }

  async function read(): Promise<Stored<User> | undefined> {
    const text = await storage.getItem(key);
    try {
      return JSON.parse(text ?? "") ?? undefined;
    } catch {
      return undefined;
    }
  }

  async function write(type: Change<User>["type"], answer?: Answer<User>): Promise<void> {
    const before = await read();
    // By this device's clock, which need not agree with the server's.
    const refresh_at = answer?.expires_in && Date.now() + answer.expires_in * 900;
    const after = type === "updated" ? before && { ...before, ...answer } : answer && { ...answer, refresh_at };
    if (!before && !after) return;
    await (after ? storage.setItem(key, JSON.stringify(after)) : storage.removeItem(key));
    const change = { type, user: answer?.user ?? null };
    tell(change);
    tabs?.postMessage(change);
  }

  async function refresh(stale: string | undefined): Promise<string | undefined> {
    const stored = await read();
    // Another call or tab has been quicker.
    if (!stored?.refresh_token || stored.access_token !== stale) return stored?.access_token;
    for (let attempt = 0; ; attempt++) {
      try {
        const answer = await exchange(stored.refresh_token);
        await write("refreshed", answer);
        return answer.access_token;
      } catch (error) {
        const { code, status } = error as PosternError;
        // Only the server's word ends a session. A network failure never does.
        if (code === "invalid_grant") return write("signed_out").then(() => undefined);
        const pauseMs = status === 0 || status >= 500 ? RETRY_AFTER_MS[attempt] : undefined;
        if (!pauseMs) throw error;
        await new Promise((resolve) => setTimeout(resolve, pauseMs));
      }
    }
  }

  let refreshing: Promise<string | undefined> | undefined;
  return {
    read,
    replace: (type, answer) => exclusively(() => write(type, answer)),
    async token(rejected) {
      const { access_token, refresh_at = 0 } = (await read()) ?? {};
      if (!access_token || (access_token !== rejected && Date.now() < refresh_at)) return access_token;
      refreshing ??= exclusively(() => refresh(access_token)).finally(() => {
        refreshing = undefined;
      });
      return refreshing;
    },
    onChange(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
}
