import { VerifyQuery } from "../requests/verify.ts";
import { route } from "../route.ts";

export const verifyRoutes = {
  /**
   * Check a credential and a requirement. Any method works.
   * @id verify
   * @errors invalid_requirement fresh_login_required confirmation_required insufficient_scope foreign_origin
   */
  verify: route("GET /verify", {
    needs: "credential",
    query: VerifyQuery,
    keepsEmpty: true,
    anyMethod: true,
    answers: { 200: "Verified" },
  }),
};
