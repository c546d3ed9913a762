export const SEND_TIMEOUT_MS = 10_000;

/** The message is shown to the operator, so it must not quote what was being sent. */
export class DeliveryError extends Error {
  readonly permanent: boolean;
  constructor(message: string, permanent = false) {
    super(message);
    this.permanent = permanent;
  }
}

/** Posts JSON and returns the status. A redirect is not followed: it could lead a secret anywhere. */
export async function post(url: string, headers: Record<string, string>, body: string): Promise<number> {
  const signal = AbortSignal.timeout(SEND_TIMEOUT_MS);
  try {
    const response = await fetch(url, {
      method: "POST",
      headers: { "Content-Type": "application/json", "User-Agent": "Postern", ...headers },
      body,
      redirect: "manual",
      signal,
    });
    await response.body?.cancel();
    return response.status;
  } catch {
    throw new DeliveryError(signal.aborted ? "no answer in time" : "the connection failed");
  }
}
