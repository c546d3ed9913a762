import { NamedTokenBody } from "../requests/oauth-server.ts";
import { route } from "../route.ts";

export const introspectRoutes = {
  /** Check a token and get its claims (RFC 7662). @id introspectToken */
  introspect: route("POST /introspect", {
    needs: "client",
    body: NamedTokenBody,
    oauthErrors: true,
    answers: { 200: "Introspection" },
  }),
};
