import type { Context } from "../base/context.ts";
import { utf8 } from "../base/crypto/digest.ts";
import type { Http } from "./hono.ts";

const STALLED_MS = 60_000;

function unlessStalled(writing: Promise<void>): Promise<void> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error("The reader has stalled")), STALLED_MS);
    writing.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** A download is a GET, so a link on another site could start it. That should lead to its page instead. */
export const isLinkedFromElsewhere = (c: Http): boolean => c.req.header("Sec-Fetch-Site") === "cross-site";

/** Streams a file of any length, on a database connection without the request's deadline. A failure breaks the download off. */
export function download(
  c: Http,
  name: string,
  type: string,
  parts: (ctx: Context) => AsyncIterable<string>,
): Response {
  const headers = { "Content-Type": `${type}; charset=utf-8`, "Content-Disposition": `attachment; filename="${name}"` };
  // Nobody would read the stream.
  if (c.req.raw.method === "HEAD") return c.body(null, 200, headers);
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  c.env.defer("download", async (later) => {
    const writer = writable.getWriter();
    try {
      for await (const part of parts(later)) await unlessStalled(writer.write(utf8(part)));
      await unlessStalled(writer.close());
    } catch (error) {
      writer.abort(new Error("The download failed")).catch(() => undefined);
      throw error;
    }
  });
  return c.body(readable, 200, headers);
}
