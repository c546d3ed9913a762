import { ActivityQuery, AppendActivityBody } from "../requests/activity.ts";
import { Paging } from "../requests/paging.ts";
import { route } from "../route.ts";

export const activityRoutes = {
  /** The log, newest first. @id listActivity */
  list: route("GET /activity", { needs: "auth:activity:read", query: ActivityQuery, answers: { 200: "List<Entry>" } }),

  /** Append a service's entry. Clients only. @id appendActivity */
  append: route("POST /activity", {
    needs: "auth:activity:write",
    body: AppendActivityBody,
    answers: { 201: "Entry" },
  }),

  /** The user's own entries. @id listMyActivity */
  listOwn: route("GET /activity/mine", { needs: "user", query: Paging, answers: { 200: "List<Entry>" } }),
};
