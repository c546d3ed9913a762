"use client";

import {
  createContext,
  createElement,
  type ReactElement,
  type ReactNode,
  useContext,
  useEffect,
  useMemo,
  useSyncExternalStore,
} from "react";
import type { AuthClient } from "./client.ts";
import { createStore, type Snapshot, type Store, type WatchedClient } from "./react/store.ts";

// `postern/react`. It needs no DOM, so it runs on a server and in React Native.

type UserIn<Client extends WatchedClient> = NonNullable<Awaited<ReturnType<Client["user"]>>>;

const AuthContext = createContext<{ client: WatchedClient; store: Store<unknown> } | undefined>(undefined);

/**
 * What `useAuth` returns. `status` is "loading" until the client has read its storage, and then "signed_in" or
 * "signed_out".
 * @example
 * const greeting = (state: AuthState) => (state.status === "signed_in" ? `Hello, ${state.user.email}` : "Hello");
 */
export type AuthState<Client extends WatchedClient = AuthClient> = Snapshot<UserIn<Client>> & { client: Client };

/**
 * Gives the components inside it the client and its user. Make the client once, outside any component. A server that
 * knows the user passes `initialUser`, or null for none, and nothing is rendered as loading.
 * @example
 * import { createElement } from "react";
 * const root = createElement(AuthProvider, { client: auth }, "Your app");
 */
export function AuthProvider(props: {
  client: WatchedClient;
  initialUser?: object | null;
  children?: ReactNode;
}): ReactElement {
  const { client, initialUser, children } = props;
  // Only the first `initialUser` counts, and then the client does.
  const value = useMemo(() => ({ client, store: createStore<unknown>(client, initialUser) }), [client]);
  // Keeps the store current while no hook is mounted, so that a later one never begins with a user who has left.
  useEffect(() => value.store.subscribe(() => undefined), [value]);
  return createElement(AuthContext.Provider, { value }, children);
}

/**
 * The client, the user and the `status`. The component renders again when they change. For your own types, write
 * `useAuth<typeof auth>()`.
 * @example
 * function useSignOut() {
 *   const { status, client } = useAuth();
 *   return status === "signed_in" ? () => client.logout() : undefined;
 * }
 */
export function useAuth<Client extends WatchedClient = AuthClient>(): AuthState<Client> {
  const provided = useContext(AuthContext);
  if (!provided) throw new TypeError("useAuth and useUser need an <AuthProvider> above them");
  const { client, store } = provided;
  const snapshot = useSyncExternalStore(store.subscribe, store.current, store.initial);
  return useMemo(() => ({ ...snapshot, client }) as AuthState<Client>, [snapshot, client]);
}

/**
 * The signed-in user. Null when signed out, and undefined while that is not yet known.
 * @example
 * const Email = () => useUser()?.email ?? "Guest";
 */
export function useUser<Client extends WatchedClient = AuthClient>(): UserIn<Client> | null | undefined {
  const { status, user } = useAuth<Client>();
  return status === "loading" ? undefined : user;
}
