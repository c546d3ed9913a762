import { RevocationsQuery } from "../requests/oauth-server.ts";
import { route } from "../route.ts";

export const revocationsRoutes = {
  /** What has made tokens stale. @id listRevocations */
  list: route("GET /revocations", { needs: "client", query: RevocationsQuery, answers: { 200: "Revocations" } }),
};
