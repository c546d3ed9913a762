import type { ClientToken } from "../../schema/responses.ts";
import { calling, targetOf } from "./call.ts";
import type { PosternError } from "./error.ts";
import { management } from "./management.ts";
import { partsOf } from "./parts.ts";
import { type TransportOptions, transport } from "./transport.ts";

/**
 * Creates a client of the management API for a service, which gets and renews its own token. Never ship its secret in
 * an app.
 * @example
 * const service = createServiceClient({ url: "https://auth.example.com", clientId, clientSecret });
 * await service.users.addRole("ada@example.com", "editor");
 */
export function createServiceClient(options: TransportOptions & { clientId: string; clientSecret: string }) {
  const { clientId: client_id, clientSecret: client_secret } = options;
  const { ask } = transport(options);
  let held = { token: "", renewAt: 0 };

  async function accessToken(): Promise<string> {
    if (Date.now() < held.renewAt) return held.token;
    const grant = { grant_type: "client_credentials", client_id, client_secret };
    const { access_token, expires_in } = await ask<ClientToken>(targetOf("POST /token", grant));
    held = { token: access_token, renewAt: Date.now() + expires_in * 900 };
    return access_token;
  }

  const call = calling(async (target) => {
    const headers = { Authorization: `Bearer ${await accessToken()}` };
    return ask(target, { headers }).catch((error: PosternError) => {
      if (error.status === 401) held.renewAt = 0;
      throw error;
    });
  });
  const client = {
    /** The service's access token, renewed shortly before it expires. */
    accessToken,
    // Not as `Management`: an app that exports this client could not name that type in its own declarations.
    ...management(call),
  };
  partsOf.set(client, [call]);
  return client;
}
