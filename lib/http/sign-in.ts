import type * as v from "valibot";
import type { SessionOptions } from "../../schema/requests/fields.ts";
import type { SignedIn } from "../sessions/sign-in.ts";
import { setSessionCookie } from "./cookies.ts";
import { refuseForeignOrigin } from "./credentials.ts";
import type { Http } from "./endpoint.ts";
import { readBody } from "./input.ts";

type SignInSchema = Parameters<typeof readBody>[1] & v.GenericSchema<unknown, SessionOptions>;

/** Reads the body of a route that signs in. A foreign page may not plant a session of its choosing. */
export async function readSignIn<Schema extends SignInSchema>(c: Http, schema: Schema): Promise<v.InferOutput<Schema>> {
  const input: SessionOptions = await readBody(c, schema);
  if (input.mode === "cookie") refuseForeignOrigin(c);
  return input;
}

export function signedIn(c: Http, result: SignedIn, status: 200 | 201 = 200): Response {
  if (result.mode === "token") return c.json(result.tokens, status);
  setSessionCookie(c, result.secret, result.maxAgeMs);
  return c.json({ user: result.user }, status);
}
