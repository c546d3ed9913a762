import type { GenericSchema, InferInput } from "valibot";

export type Input<Schema extends GenericSchema> = InferInput<Schema>;

/** Sends JSON to one of Postern's routes, with the session's credential. */
export type Call = <Body = void>(method: string, path: string, body?: object) => Promise<Body>;

/** As a template tag, escapes each value as one path segment. */
export const path = (parts: TemplateStringsArray, ...values: string[]): string =>
  parts.map((part, index) => part + segment(values[index])).join("");

function segment(value: string | undefined): string {
  // URL parsing would turn these into another route.
  if (value === "" || value === "." || value === "..") throw new TypeError(`"${value}" is not a name or an id`);
  return encodeURIComponent(value ?? "");
}

/** Without URLSearchParams, which React Native lacks in part. */
export function query(values: object = {}): string {
  const pairs = Object.entries(values).filter(([, value]) => value !== undefined && value !== null);
  return pairs.map(([name, value], index) => `${index ? "&" : "?"}${name}=${encodeURIComponent(value)}`).join("");
}
