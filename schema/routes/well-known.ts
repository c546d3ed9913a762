import { route } from "../route.ts";

export const wellKnownRoutes = {
  /** The keys that verify access tokens and ID tokens. @id getJwks */
  jwks: route("GET /.well-known/jwks.json", { needs: "anyone", answers: { 200: "Jwks" } }),

  /** RFC 8414 metadata. @id getServerMetadata */
  serverMetadata: route("GET /.well-known/oauth-authorization-server", {
    needs: "anyone",
    answers: { 200: "ServerMetadata" },
  }),

  /**
   * OpenID Connect discovery.
   * @id getOpenIdConfiguration
   */
  openIdConfiguration: route("GET /.well-known/openid-configuration", {
    needs: "anyone",
    answers: { 200: "ServerMetadata" },
  }),

  /**
   * The iOS apps that may use this site's passkeys.
   * @id getAppleAssociation
   */
  appleApps: route("GET /.well-known/apple-app-site-association", {
    needs: "anyone",
    answers: { 200: "AppleAssociation" },
  }),

  /**
   * The Android apps that may use this site's passkeys.
   * @id getAssetLinks
   */
  androidApps: route("GET /.well-known/assetlinks.json", { needs: "anyone", answers: { 200: "AssetLinks" } }),

  /** This API as OpenAPI 3.1. @id getOpenApi */
  openApi: route("GET /.well-known/openapi.json", { needs: "anyone", answers: { 200: "OpenApi" } }),
};
