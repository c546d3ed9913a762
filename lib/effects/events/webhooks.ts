import type { Change, Outgoing } from "../../../db/commit.ts";
import { eventFrom } from "../../../db/events.ts";
import { type EventType, HOOK_OF_OPT_IN_EVENT } from "../../../schema/events.ts";
import { newId } from "../../base/crypto/random.ts";
import type { Settings } from "../../base/settings/settings.ts";
import { triggersOf } from "./events.ts";

/** One webhook for each receiver, if the settings subscribe to this type of event. */
export function webhooksOf(
  { webhookUrls, webhookEvents }: Settings,
  topic: EventType,
  body: () => Pick<Outgoing, "payload" | "when" | "forEach">,
): Outgoing[] {
  const isListed = webhookEvents.includes(topic) || webhookEvents.includes("all");
  if (!(webhookEvents.length > 0 ? isListed : !Object.hasOwn(HOOK_OF_OPT_IN_EVENT, topic))) return [];
  return webhookUrls.map(({ href }) => ({ id: newId(), kind: "webhook", topic, recipient: href, ...body() }));
}

export const webhooksFor = (settings: Settings, change: Change): Outgoing[] =>
  triggersOf(change.action).flatMap((trigger) => webhooksOf(settings, trigger.type, () => eventFrom(change, trigger)));
