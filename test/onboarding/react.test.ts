import { createElement } from "react";
import { renderToString } from "react-dom/server";
import { expect, test } from "vitest";
import { createClient } from "../../sdk/client.ts";
import { createStore } from "../../sdk/react/store.ts";
import { AuthProvider, useAuth, useUser } from "../../sdk/react.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({ only: ["register", "login", "logout", "me"] });

const Who = () => `${useAuth().status} ${useUser()?.email ?? useUser()}`;

test("a server renders each request's own user, and touches neither storage nor the network", () => {
  const touched = [];
  const touch = (...args) => touched.push(args);
  const client = createClient({ url: api.url, mode: "cookie", fetch: touch, storage: { getItem: touch } });
  const render = (initialUser) =>
    renderToString(createElement(AuthProvider, { client, initialUser }, createElement(Who)));
  expect([render({ email: "ada" }), render(null), render(undefined)]).toEqual([
    "signed_in ada",
    "signed_out null",
    "loading undefined",
  ]);
  expect(touched).toEqual([]);
  expect(() => renderToString(createElement(Who))).toThrow("<AuthProvider>");
});

function watch(client) {
  const store = createStore(client, undefined);
  const seen = [];
  return { store, seen, stop: store.subscribe(() => seen.push(store.current().status)) };
}

test("the snapshot follows the client, and stays the same object while the user does", async () => {
  const client = createClient({ url: api.url });
  const { store, seen, stop } = watch(client);
  await expect.poll(() => seen).toEqual(["signed_out"]);
  const { email, password } = await api.signUp();
  await client.login({ email, password });
  const signedIn = store.current();
  await client.me();
  expect([signedIn.user.email, store.current() === signedIn]).toEqual([email, true]);
  await client.logout();
  stop();
  await client.login({ email, password });
  expect(seen).toEqual(["signed_out", "signed_in", "signed_out"]);
});

test("a slow first read does not undo a sign-in that came meanwhile", async () => {
  const client = createClient({ url: api.url });
  const { promise, resolve } = Promise.withResolvers();
  const { store } = watch({ ...client, user: () => promise });
  const { email, password } = await api.signUp();
  await client.login({ email, password });
  resolve(null);
  await api.get("/health");
  expect(store.current().status).toBe("signed_in");
});

test("a server's user goes with an error in an outage, and without one for a 401", async () => {
  const storeOn = (fetch) => {
    const store = createStore(createClient({ url: api.url, mode: "cookie", fetch }), { id: "ada" });
    store.subscribe(() => {});
    return store;
  };
  const during = storeOn(() => Promise.reject(new TypeError("offline")));
  const after = storeOn(fetch);
  await expect.poll(after.current).toEqual({ status: "signed_out", user: null });
  await expect.poll(during.current).toMatchObject({ status: "signed_out", error: expect.any(Error) });
});

test("storage that cannot be read ends the loading, with its error", async () => {
  const { store } = watch(
    createClient({ url: api.url, storage: { getItem: () => Promise.reject(new Error("locked")) } }),
  );
  await expect.poll(store.current).toMatchObject({ status: "signed_out", error: { message: "locked" } });
});
