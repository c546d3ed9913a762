// The shapes of the API's answers. Functions import only their types, so the schemas add nothing to a bundle.

export * from "./responses/accounts.ts";
export * from "./responses/envelopes.ts";
export * from "./responses/factors.ts";
export * from "./responses/management.ts";
export * from "./responses/oauth.ts";
export * from "./responses/orgs.ts";
