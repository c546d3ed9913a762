import { type AuthEvent, type EventType, HOOKS } from "../../../schema/events.ts";

/** An event that an activity entry triggers: always, or only if it changed `field`. */
export interface EventTrigger {
  type: EventType;
  field?: string;
}

/** Events whose type differs from their activity entry's action. */
const IMPLIED: Record<string, EventTrigger[]> = {
  "user.updated": [
    { type: "user.email_changed", field: "email" },
    { type: "user.username_changed", field: "username" },
  ],
  "session.reuse_detected": [{ type: "user.signed_out" }],
};

export const triggersOf = (action: string): EventTrigger[] => [
  ...(Object.hasOwn(HOOKS, action) ? [{ type: action as EventType }] : []),
  ...(Object.hasOwn(IMPLIED, action) ? (IMPLIED[action] as EventTrigger[]) : []),
];

/** A failed sign-in to an account that does not exist is about nobody, and so is no event. */
export const eventsOf = (entry: AuthEvent): AuthEvent[] =>
  triggersOf(entry.type)
    .filter(
      ({ field }) => (entry.data.user_id !== null || "org_id" in entry.data) && (!field || entry.data.changes?.[field]),
    )
    .map(({ type }) => ({ ...entry, type }) as AuthEvent);
