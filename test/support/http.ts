import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";

import { expectDocumented } from "./openapi.ts";

export const PASSWORD = "a long test passphrase";

export const newEmail = () => `u${randomUUID().slice(0, 13)}@example.com`;

export const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)));

/** `{200: 1, 409: 19}` */
export function tally(responses) {
  const counts = {};
  for (const { status } of responses) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

export const outcome = ({ status, body }) => [status, body?.code ?? body?.error];

export const fieldErrors = ({ body }) => body.errors?.map(({ field, code }) => `${field}:${code}`);

export const basic = (name, password) => ({
  authorization: `Basic ${Buffer.from(`${name}:${password}`).toString("base64")}`,
});

export const cookieOf = (response) => response.headers.getSetCookie()[0].split(";")[0];

/** Real requests to `baseUrl()`. Options: `token`, `cookie`, `ip`, `headers`, and `raw` or `form` for a body. */
export function httpClient(baseUrl, { documented = true } = {}) {
  async function request(method, path, json, { token, cookie, ip, headers, raw, form } = {}) {
    const sent = new Headers({
      ...(json !== undefined && { "content-type": "application/json" }),
      ...(token && { authorization: `Bearer ${token}` }),
      ...(cookie && { cookie }),
      ...(ip && { "cf-connecting-ip": ip }),
      ...headers,
    });
    const response = await fetch(baseUrl() + path, {
      method,
      redirect: "manual",
      duplex: "half",
      body: raw ?? (form ? new URLSearchParams(form) : JSON.stringify(json)),
      headers: sent,
    });
    const text = await response.text();
    const body = text && response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : undefined;
    if (body?.title) expect(text, "every error has its text").not.toMatch(/"(title|message)":"(error|field)\./);
    const answer = { status: response.status, headers: response.headers, text, body };
    if (documented) expectDocumented(method, path, answer, sent);
    return answer;
  }

  const sessionOf = (response) => ({
    ...response.body,
    id: response.body.user.id,
    token: response.body.access_token,
    cookie: response.body.access_token ? undefined : cookieOf(response),
  });

  const client = {
    request,
    get: (path, options) => request("GET", path, undefined, options),
    delete: (path, options) => request("DELETE", path, undefined, options),
    put: (path, options) => request("PUT", path, undefined, options),
    post: (path, json, options) => request("POST", path, json, options),
    patch: (path, json, options) => request("PATCH", path, json, options),
    login: ({ email, password }, extra, options) => client.post("/login", { email, password, ...extra }, options),
    refresh: (refresh_token) => client.post("/token", { grant_type: "refresh_token", refresh_token }),
    /** Sends a request but for the end of its body. The function that it returns sends that, and gives the answer. */
    async holdBack(path, json, options) {
      const body = new TransformStream();
      const writer = body.writable.getWriter();
      const answer = request("POST", path, json, { ...options, raw: body.readable });
      await writer.write(Buffer.from(JSON.stringify(json)));
      // Time for a server that does not wait for the body to check the credential.
      await sleep(300);
      return () => writer.close().then(() => answer);
    },
    status: async (session) => (await client.get("/me", session)).status,

    /** Follows a list's cursors to its end. */
    async all(path, options, cursor = "") {
      const { items, next_cursor } = (await client.get(`${path}&cursor=${cursor}`, options)).body;
      return next_cursor ? [...items, ...(await client.all(path, options, next_cursor))] : items;
    },

    /** The result can be passed as options, to act as that user. */
    async signUp(details = {}) {
      const given = { email: newEmail(), password: PASSWORD, ...details };
      const response = await client.post("/register", given);
      expect(response.status, response.text).toBe(201);
      return { ...given, ...sessionOf(response) };
    },

    async signIn({ email, password }, extra, options) {
      const response = await client.login({ email, password }, extra, options);
      expect(response.status, response.text).toBe(200);
      return { email, password, ...sessionOf(response) };
    },
  };
  return client;
}
