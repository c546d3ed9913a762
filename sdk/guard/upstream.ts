/**
 * Postern could not be asked, so nothing is known about the caller. A gate answers 503 for this error, also when your
 * own `scope` function throws it.
 * @example
 * const scope = (request: Request) => {
 *   const tenant = request.headers.get("X-Tenant");
 *   if (!tenant) throw new UnavailableError("The proxy named no tenant");
 *   return `tenant:${tenant}`;
 * };
 */
export class UnavailableError extends Error {}

export type Fetcher = ((request: Request) => Promise<Response>) | { fetch(request: Request): Promise<Response> };

export interface Upstream {
  timeoutMs: number;
  timedOut(): UnavailableError;
  /** The JSON of a 200, or the status if it is in `refusals`. */
  get<Body>(path: string, headers?: HeadersInit, refusals?: number[]): Promise<Body | number>;
}

export function upstream(url: string, fetcher: Fetcher | undefined, timeoutMs: number): Upstream {
  // A service binding is itself callable, for RPC, so its method is looked for first.
  const send = (request: Request): Promise<Response> =>
    fetcher && "fetch" in fetcher ? fetcher.fetch(request) : (fetcher ?? fetch)(request);
  return {
    timeoutMs,
    timedOut: () => new UnavailableError("Postern did not answer in time"),
    async get(path, headers, refusals = []) {
      const abort = new AbortController();
      let timer: ReturnType<typeof setTimeout> | undefined;
      // A service binding may ignore the signal, so the wait has a limit of its own.
      const timeout = new Promise<never>((_, reject) => {
        timer = setTimeout(() => reject(new Error("no answer in time")), timeoutMs);
      });
      const ask = async () => {
        const response = await send(new Request(url + path, { headers, redirect: "manual", signal: abort.signal }));
        if (response.status === 200) return response.json();
        await response.body?.cancel();
        if (!refusals.includes(response.status)) throw new Error(`it answered ${response.status}`);
        return response.status;
      };
      try {
        return await Promise.race([ask(), timeout]);
      } catch (error) {
        abort.abort();
        // Node says only "fetch failed", and keeps the reason in `cause`.
        const { message, cause } = error as Error & { cause?: { code?: string; message?: string } };
        const why = [message, cause?.code ?? cause?.message].filter(Boolean).join(", ");
        throw new UnavailableError(
          `Postern's ${path.replace(/\?.*/, "")} failed: ${why}. The guard's \`url\` is "${url}".`,
        );
      } finally {
        clearTimeout(timer);
      }
    },
  };
}
