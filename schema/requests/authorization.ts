import * as v from "valibot";
import { RedirectUris } from "./clients.ts";
import { Opaque } from "./fields.ts";
import { Label } from "./names.ts";

// What apps send to the OpenID provider. Unknown parameters are ignored, as RFC 6749 demands.

const text = (maxLength: number) => v.optional(v.pipe(v.string(), v.maxLength(maxLength)));

const access = {
  scope: text(2000),
  resource: v.optional(v.pipe(v.array(v.pipe(v.string(), v.maxLength(300))), v.maxLength(5))),
  /** The id of the organisation that the tokens are to be for. */
  org: text(128),
};

const client = { client_id: text(200), client_secret: v.optional(Opaque) };

/** Only sizes are checked here. Other faults are reported to the app, once its redirect URI is known to be its own. */
export const AuthorizationParameters = v.object({
  client_id: client.client_id,
  redirect_uri: text(600),
  response_type: text(100),
  response_mode: text(100),
  ...access,
  state: text(2048),
  nonce: text(512),
  code_challenge: text(200),
  code_challenge_method: text(100),
  prompt: text(100),
  max_age: text(100),
  id_token_hint: text(4096),
  login_hint: text(320),
  ui_locales: text(100),
  dpop_jkt: text(100),
  request_uri: text(2048),
  request: v.optional(v.string()),
  registration: v.optional(v.string()),
});
export type AuthorizationParameters = v.InferOutput<typeof AuthorizationParameters>;

export const PushedRequestBody = v.object({ ...AuthorizationParameters.entries, ...client });

export const DeviceRequestBody = v.object({ ...client, ...access });
export type DeviceRequestBody = v.InferOutput<typeof DeviceRequestBody>;

export const UserCodeForm = v.object({ user_code: v.pipe(v.string(), v.maxLength(100)) });

export const DecisionForm = v.object({ decision: v.picklist(["allow", "deny"]), form_token: Opaque, org: text(128) });
export type DecisionForm = v.InferOutput<typeof DecisionForm>;

export const DeviceDecisionForm = v.object({ ...UserCodeForm.entries, ...DecisionForm.entries });

export const EndSessionParameters = v.object({
  id_token_hint: text(4096),
  client_id: client.client_id,
  post_logout_redirect_uri: text(600),
  state: text(2048),
  ui_locales: text(100),
});
export type EndSessionParameters = v.InferOutput<typeof EndSessionParameters>;

export const EndSessionForm = v.object({ ...EndSessionParameters.entries, form_token: Opaque });

export const UserInfoBody = v.object({ access_token: v.optional(v.string()) });

const names = v.optional(v.pipe(v.array(v.pipe(v.string(), v.maxLength(100))), v.maxLength(10)));

/** What a client says of itself, in a registration (RFC 7591) or in its metadata document. */
export const ClientMetadata = v.object({
  client_name: v.optional(Label),
  redirect_uris: v.optional(RedirectUris),
  post_logout_redirect_uris: v.optional(RedirectUris),
  grant_types: names,
  response_types: names,
  token_endpoint_auth_method: text(100),
});
export type ClientMetadata = v.InferOutput<typeof ClientMetadata>;
