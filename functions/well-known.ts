import { Problem } from "../lib/base/problem.ts";
import { isProvider } from "../lib/base/settings/settings.ts";
import { publishedKeys, serverMetadata } from "../lib/features/oauth-server/metadata.ts";
import { appleAssociation, assetLinks } from "../lib/features/passkeys/apps.ts";
import { reply } from "../lib/http/reply.ts";
import { serveOpen } from "../lib/http/serve.ts";
import { wellKnownRoutes } from "../schema/routes/well-known.ts";
import { endpoint } from "./support/endpoint.ts";

const PUBLIC = { "Cache-Control": "public, max-age=300", "Access-Control-Allow-Origin": "*" };

export default endpoint({
  name: "well-known",
  forApps: () => true,
  api: serveOpen(wellKnownRoutes, {
    jwks: ({ ctx }) => reply(200, publishedKeys(ctx.settings), PUBLIC),
    serverMetadata: ({ ctx }) => reply(200, serverMetadata(ctx.settings), PUBLIC),
    openIdConfiguration({ ctx }) {
      if (!isProvider(ctx.settings))
        throw new Problem("not_found", { detail: "The OpenID provider is off, since it has no keys." });
      return reply(200, serverMetadata(ctx.settings), PUBLIC);
    },
    appleApps: ({ ctx }) => reply(200, appleAssociation(ctx.settings), PUBLIC),
    androidApps: ({ ctx }) => reply(200, assetLinks(ctx.settings), PUBLIC),
    async openApi({ ctx }) {
      // It is large, and an isolate that only serves keys should not build it at its start.
      const { default: openapi } = await import("../schema/openapi.json", { with: { type: "json" } });
      const { components } = openapi;
      // A generated client must not demand fields that the app's own `userPayload` may leave out.
      const User = { ...components.schemas.User, ...(ctx.config.userPayload && { required: [] }) };
      const own = {
        servers: [{ url: ctx.settings.url }],
        components: { ...components, schemas: { ...components.schemas, User } },
      };
      return reply(200, { ...openapi, ...own }, PUBLIC);
    },
  }),
});
