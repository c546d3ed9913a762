import * as v from "valibot";
import { Seconds } from "./fields.ts";
import { Scope } from "./names.ts";

/** Strict, because ignoring a misspelt requirement would let everyone in. */
export const VerifyQuery = v.strictObject({
  roles: v.optional(v.string()),
  permissions: v.optional(v.string()),
  scope: v.optional(Scope),
  /** The id of an organisation. The caller must be a member, and only their roles in it count. */
  org: v.optional(v.pipe(v.string(), v.nonEmpty("required"))),
  fresh: v.optional(v.pipe(v.number(), v.minValue(0))),
  /** The API that the token must be for. Default AUTH_AUDIENCE. */
  audience: v.optional(v.pipe(v.string(), v.nonEmpty("required"))),
  /** The OAuth scopes that the token must have. */
  oauth_scope: v.optional(v.string()),
  /** The thumbprint of the key whose DPoP proof the API has checked. A bound token passes only with it. */
  dpop_jkt: v.optional(v.string()),
  /** The user must have shown a second factor. */
  mfa: v.optional(v.boolean()),
  /** The user's email must be confirmed. */
  confirmed: v.optional(v.boolean()),
  /** Lets a client's token pass as well as a user's. */
  clients: v.optional(v.boolean()),
  /** Lets an API key pass as well. */
  keys: v.optional(v.boolean()),
  /** Lets a token be checked against a copy of the revocation feed that is at most this many seconds old. */
  staleness: v.optional(Seconds),
});
export type VerifyQuery = v.InferOutput<typeof VerifyQuery>;
