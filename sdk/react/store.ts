import type { Change } from "../client/session.ts";

/** What the hooks use of a client. */
export interface WatchedClient<User = unknown> {
  user(): Promise<User | null>;
  me(): Promise<User>;
  onChange(listener: (change: Change<User>) => void): () => void;
}

export type Snapshot<User> =
  | { status: "loading"; user: null; error?: undefined }
  | { status: "signed_in"; user: User; error?: undefined }
  | {
      status: "signed_out";
      user: null;
      /** Why the session could not be read, if that is so. The user may then still be signed in. */
      error?: unknown;
    };

/** A client's user as a synchronous value. The client reads its storage asynchronously. */
export interface Store<User> {
  subscribe(listener: () => void): () => void;
  current(): Snapshot<User>;
  /** What a server renders, and so what hydration must begin with. */
  initial(): Snapshot<User>;
}

/** What one tab writes to localStorage can reach another later than its message does. */
const STORAGE_LAG_MS = 100;

const snapshotOf = <User>(user: User | null): Snapshot<User> =>
  user ? { status: "signed_in", user } : { status: "signed_out", user: null };

/** Touches the client only once something subscribes, which never happens on a server. */
export function createStore<User>(client: WatchedClient<User>, initialUser: User | null | undefined): Store<User> {
  const initial: Snapshot<User> =
    initialUser === undefined ? { status: "loading", user: null } : snapshotOf(initialUser);
  const listeners = new Set<() => void>();
  let current = initial;
  let stopWatching: (() => void) | undefined;

  function publish(next: Snapshot<User>): void {
    // Each refresh brings the user again, and must not render the app again.
    if (JSON.stringify(next) === JSON.stringify(current)) return;
    current = next;
    for (const listener of listeners) listener();
  }

  function watch(): () => void {
    // Whatever was learnt last wins, in whatever order the reads end.
    let turn = 0;
    let timer: ReturnType<typeof setTimeout> | undefined;

    /** A client that has stored nothing gives null in an outage too. Before `initialUser` goes, find out which it is. */
    const askAgain = (): Promise<User | null> =>
      client.me().catch((error: { status?: number }) => (error.status === 401 ? null : Promise.reject(error)));

    function read(): void {
      const own = ++turn;
      void client
        .user()
        .then((user) => user ?? (own === turn && current === initial && initial.user ? askAgain() : null))
        .then(snapshotOf, (error: unknown): Snapshot<User> => ({ status: "signed_out", user: null, error }))
        .then((snapshot) => own === turn && publish(snapshot));
    }

    const stop = client.onChange(({ user, otherTab }) => {
      clearTimeout(timer);
      if (otherTab) {
        // That tab's user need not be this one's, so ask this tab's own client.
        timer = setTimeout(read, STORAGE_LAG_MS);
        return;
      }
      turn++;
      publish(snapshotOf(user));
    });
    // Postern's own pages change a cookie without telling any client. Servers and React Native have no document.
    const page = globalThis.document?.defaultView;
    page?.addEventListener("focus", read);
    read();

    return () => {
      turn++;
      clearTimeout(timer);
      page?.removeEventListener("focus", read);
      stop();
    };
  }

  return {
    current: () => current,
    initial: () => initial,
    subscribe(listener) {
      if (listeners.add(listener).size === 1) stopWatching = watch();
      return () => {
        if (listeners.delete(listener) && listeners.size === 0) stopWatching?.();
      };
    },
  };
}
