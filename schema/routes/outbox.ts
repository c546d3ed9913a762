import { OutboxQuery } from "../requests/outbox.ts";
import { route } from "../route.ts";

export const outboxRoutes = {
  /** Undelivered mail and webhooks. @id listDeliveries */
  list: route("GET /outbox", { needs: "auth:outbox:read", query: OutboxQuery, answers: { 200: "List<Delivery>" } }),

  /** Queue a failed delivery again. @id retryDelivery */
  retry: route("POST /outbox/:id/retry", { needs: "auth:outbox:write", answers: { 200: "Retried" } }),
};
