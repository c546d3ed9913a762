import {
  ASSOCIATION_FILES,
  FUNCTION_NAMES,
  type FunctionName,
  METADATA_PATHS,
  segmentOf,
} from "../../schema/functions.ts";

/** Undefined for a path outside AUTH_URL. */
export function withoutPrefix(path: string, prefix: string): string | undefined {
  if (path.startsWith(`${prefix}/`)) return path.slice(prefix.length);
  // RFC 8414 puts the metadata of an issuer that has a path at the root of its host.
  return Object.values(ASSOCIATION_FILES).includes(path)
    ? path
    : METADATA_PATHS.find((start) => path === start + prefix);
}

/** A path that nobody owns goes to `health`, which answers 404 as any function would. */
export function functionFor(request: Request, authUrl: unknown): FunctionName {
  const prefix = String(authUrl)
    .trim()
    .replace(/^\w+:\/\/[^/]*|\/+$/g, "");
  const segment = withoutPrefix(new URL(request.url).pathname, prefix)?.split("/")[1];
  return FUNCTION_NAMES.find((name) => segmentOf(name) === segment) ?? "health";
}
