/** What the guard reads of Node's IncomingMessage, and of the fields that Express adds to it. */
export interface NodeRequest {
  method?: string | undefined;
  url?: string | undefined;
  headers: Record<string, string | string[] | undefined>;
  socket?: object;
  originalUrl?: string;
  protocol?: string;
  hostname?: string | undefined;
}

const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d+)?$/i;

/** No page has this origin, so a cookie cannot write through a request whose host is unknown. */
const UNKNOWN_ORIGIN = "http://unknown.invalid";

/** Fetch refuses these methods. None of them may count as safe. */
const NOT_IN_FETCH = /^(CONNECT|TRACE|TRACK)$/i;

/** URL parsers resolve these and Node's routers do not, so a rule could judge one path while the app serves another. */
const AMBIGUOUS_PATH = /^[^?]*(\\|\/(\.|%2e){1,2}([/?#]|$))/i;

function originOf({ headers, socket = {}, protocol, hostname }: NodeRequest): string {
  const own = String(headers.host ?? headers[":authority"] ?? "");
  const forwarded = String(headers["x-forwarded-host"] ?? "").replace(/\s*,.*/s, "");
  const isOverTls = "encrypted" in socket;
  const isSecure = protocol ? protocol === "https" : isOverTls;
  if (!HOST.test(own)) return UNKNOWN_ORIGIN;
  // Express's own fields differ from the connection's only if it has been told to trust the proxy.
  const trustsProxy = hostname !== undefined && (HOST.exec(own)?.[1] !== hostname || isSecure !== isOverTls);
  const host = (trustsProxy && forwarded) || own;
  const origin = `${isSecure ? "https" : "http"}://${host}`;
  return HOST.test(host) && URL.canParse(origin) ? origin : UNKNOWN_ORIGIN;
}

/** The request without its body, which stays for the app to read. Undefined if its path is ambiguous. */
export function toRequest(given: Request | NodeRequest): Request | undefined {
  if (typeof given.headers.get === "function") return given as Request;
  const node = given as NodeRequest;
  const headers = Object.entries(node.headers)
    .filter(([name]) => !name.startsWith(":"))
    .flatMap(([name, values]) => [values ?? []].flat().map((value): [string, string] => [name, value]));
  // A request line may hold a whole URL, or "*".
  const path = (node.originalUrl ?? node.url ?? "").replace(/^([a-z]+:\/\/[^/?]*)?\/?/i, "/");
  if (AMBIGUOUS_PATH.test(path)) return undefined;
  const method = node.method && !NOT_IN_FETCH.test(node.method) ? node.method : "POST";
  return new Request(originOf(node) + path, { method, headers });
}
