import { CreateApiBody, UpdateApiBody } from "../requests/apis.ts";
import { Paging } from "../requests/paging.ts";
import { route } from "../route.ts";

export const apisRoutes = {
  /** List APIs. @id listApis */
  list: route("GET /apis", { needs: "auth:clients:read", query: Paging, answers: { 200: "List<Api>" } }),

  /**
   * Register an API.
   * @id createApi
   * @errors api_taken
   */
  create: route("POST /apis", { needs: "auth:clients:write", body: CreateApiBody, answers: { 201: "Api" } }),

  /** An API, by its id or its audience. @id getApi */
  get: route("GET /apis/:id", { needs: "auth:clients:read", answers: { 200: "Api" } }),

  /**
   * Update an API.
   * @id updateApi
   * @errors api_declared
   */
  update: route("PATCH /apis/:id", {
    needs: "auth:clients:write",
    body: UpdateApiBody,
    answers: { 200: "Changed<Api>" },
  }),

  /**
   * Delete an API, and end what users have granted for it.
   * @id deleteApi
   * @errors api_declared
   */
  delete: route("DELETE /apis/:id", { needs: "auth:clients:write", answers: { 204: null } }),
};
