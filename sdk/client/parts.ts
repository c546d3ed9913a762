import type { Call, Target } from "./call.ts";
import type { Session } from "./session.ts";

type SendOpenly = <Body>(target: Target, init?: RequestInit) => Promise<Body>;

/** Resolves to the whole answer, and keeps its session if it has one. */
type SignInAt = (target: Target) => Promise<unknown>;

/** A service's client has only `call`, and a client in cookie mode no `session`. */
type Parts = [call: Call, sendOpenly?: SendOpenly, signInAt?: SignInAt, session?: Session<unknown> | false];

/** What each client keeps to itself. The features that use it stand apart, so that an app carries only those it needs. */
export const partsOf = new WeakMap<object, Parts>();

/** A client of `createClient` or `createServiceClient`. */
export interface AnyClient {
  accessToken(): unknown;
}

export function partsFor(client: AnyClient): Parts {
  const parts = partsOf.get(client);
  if (!parts) throw new TypeError("This needs a client of createClient or createServiceClient");
  return parts;
}
