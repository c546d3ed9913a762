import { Hono } from "hono";
import { createGuard, type Guard } from "postern/guard";

interface Env {
  POSTERN: { fetch(request: Request): Promise<Response> };
  POSTERN_URL: string;
  CLIENT_ID: string;
  CLIENT_SECRET: string;
  /** The page and its script. A real app would use Workers Assets. */
  PAGE: string;
  SCRIPT: string;
}

/** In memory, to keep the example short. */
const notes = new Map<string, string[]>();

function addNote(owner: string, text: string): string[] {
  const own = [...(notes.get(owner) ?? []), text.slice(0, 200)].slice(-100);
  notes.set(owner, own);
  return own;
}

function createApp(guard: Guard<"admin">): Hono<{ Bindings: Env }> {
  const app = new Hono<{ Bindings: Env }>();
  app.get("/", (c) => c.html(c.env.PAGE));
  app.get("/app.js", (c) => c.body(c.env.SCRIPT, 200, { "Content-Type": "text/javascript" }));

  app.get("/api/notes", guard.loginRequired(), (c) => c.json(notes.get(c.var.user.id) ?? []));

  app.post("/api/notes", guard.loginRequired(), async (c) => c.json(addNote(c.var.user.id, await c.req.text()), 201));

  const member = guard.require({ org: (_, { team }) => team });
  app.get("/api/teams/:team/notes", member, (c) => c.json(notes.get(`team:${c.var.user.org_id}`) ?? []));
  app.post("/api/teams/:team/notes", member, async (c) =>
    c.json(addNote(`team:${c.var.user.org_id}`, await c.req.text()), 201),
  );

  app.get("/api/stats", guard.rolesRequired("admin"), (c) => c.json({ authors: notes.size }));
  return app;
}

let app: Hono<{ Bindings: Env }> | undefined;

export default {
  fetch(request: Request, env: Env): Response | Promise<Response> {
    // Made once, because the guard holds the keys and the revocations.
    app ??= createApp(
      createGuard({
        mode: "feed",
        url: env.POSTERN_URL,
        fetch: env.POSTERN,
        clientId: env.CLIENT_ID,
        clientSecret: env.CLIENT_SECRET,
      }),
    );
    return app.fetch(request, env);
  },
};
