import { once } from "node:events";
import { availablePort, LOOPBACK } from "../cli/local/ports.ts";
import type { Worker } from "../cli/local/workers.ts";
import { type OnExit, serve } from "./world.ts";

export interface Inspected {
  origin: string;
  /** Sends a command of the Chrome DevTools Protocol to the Worker's isolate. */
  send<Result>(method: string, params?: object): Promise<Result>;
}

/** Runs a Worker in a workerd of its own, with V8's inspector attached. */
export async function inspect(one: Worker, onExit: OnExit): Promise<Inspected> {
  const { name } = one.config;
  const inspectorPort = await availablePort();
  const origin = (await serve([one], onExit, { inspectorPort }))(name);
  const socket = new WebSocket(`ws://${LOOPBACK}:${inspectorPort}/core:user:${name}`);
  await once(socket, "open", { signal: AbortSignal.timeout(5000) });
  onExit(() => socket.close());

  const waiting: ((reply: { result: never; error?: { message: string } }) => void)[] = [];
  socket.addEventListener("message", ({ data }) => {
    const reply = JSON.parse(data);
    waiting[reply.id]?.(reply);
  });
  return {
    origin,
    send: (method, params) =>
      new Promise((resolve, reject) => {
        const id =
          waiting.push(({ result, error }) =>
            error ? reject(new Error(`${method}: ${error.message}`)) : resolve(result),
          ) - 1;
        socket.send(JSON.stringify({ id, method, params }));
      }),
  };
}
