import { route } from "../route.ts";

export const healthRoutes = {
  /** Whether the database is migrated, and can be read and written. @id checkHealth */
  check: route("GET /health", { needs: "anyone", answers: { 200: "Health" } }),
};
