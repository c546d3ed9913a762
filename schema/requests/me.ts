import * as v from "valibot";
import { JsonObject, Locale, Username } from "./fields.ts";

export const UpdateMeBody = v.object({
  username: v.nullish(Username),
  /** Merged into the stored profile key by key; null removes a key. */
  profile: v.optional(JsonObject),
  locale: v.nullish(Locale),
});
export type UpdateMeBody = v.InferOutput<typeof UpdateMeBody>;
