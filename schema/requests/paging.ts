import * as v from "valibot";

export const paging = {
  cursor: v.optional(v.pipe(v.string(), v.maxLength(2048))),
  page: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(1_000_000))),
  /** Anything above 200 is served as 200. */
  per_page: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1))),
};

export const Paging = v.object(paging);
export type Paging = v.InferOutput<typeof Paging>;
