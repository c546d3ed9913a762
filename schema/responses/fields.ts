import * as v from "valibot";

export const Integer = v.pipe(v.number(), v.integer());
export const Time = v.pipe(v.string(), v.isoTimestamp());
export const Text = v.nullable(v.string());
export const Names = v.array(v.string());
