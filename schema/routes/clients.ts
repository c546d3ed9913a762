import { CreateClientBody, UpdateClientBody } from "../requests/clients.ts";
import { Paging } from "../requests/paging.ts";
import { route } from "../route.ts";

export const clientsRoutes = {
  /** List clients. @id listClients */
  list: route("GET /clients", { needs: "auth:clients:read", query: Paging, answers: { 200: "List<Client>" } }),

  /**
   * Create a client.
   * @id createClient
   * @errors escalation
   */
  create: route("POST /clients", {
    needs: "auth:clients:write",
    body: CreateClientBody,
    answers: { 201: "NewClient" },
  }),

  /** A client. @id getClient */
  get: route("GET /clients/:id", { needs: "auth:clients:read", answers: { 200: "Client" } }),

  /**
   * Update a client.
   * @id updateClient
   * @errors escalation
   */
  update: route("PATCH /clients/:id", {
    needs: "auth:clients:write",
    body: UpdateClientBody,
    answers: { 200: "Changed<Client>" },
  }),

  /**
   * Replace a client's secret.
   * @id rotateClientSecret
   * @errors escalation
   */
  rotate: route("POST /clients/:id/rotate", { needs: "auth:clients:write", answers: { 200: "ClientWithSecret" } }),

  /**
   * Delete a client.
   * @id deleteClient
   * @errors escalation
   */
  delete: route("DELETE /clients/:id", { needs: "auth:clients:write", answers: { 204: null } }),
};
