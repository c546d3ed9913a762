import { json } from "node:stream/consumers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { obstacles } from "../../cli/deploy/plan.ts";
import { newEmail, PASSWORD, times } from "../support/http.ts";
import { outboxSettled, useMailbox } from "../support/mailbox.ts";
import { listen } from "../support/proxy.ts";
import { useStack } from "../support/stack.ts";

const mailbox = useMailbox();

describe("on Workers", () => {
  const only = ["register", "login", "me", "reset", "change", "outbox", "maintenance"];
  const api = useStack({ env: mailbox.env, config: "branded.config.ts", only });
  const queued = (email) => api.sql("select * from auth_outbox where recipient = ?", email);

  async function signUp(details) {
    const user = await api.signUp(details);
    await outboxSettled(api);
    mailbox.unread.length = 0;
    return user;
  }

  test("mail has a text and an HTML part, in the user's language, with text kept as text", async () => {
    const { email } = await signUp({ email: "o'brien&co@example.com", locale: "de" });
    await api.post("/reset", { email }, { headers: { "accept-language": "fr", "x-forwarded-host": "evil.example" } });
    const mail = await mailbox.take(email);
    expect(mail.subject).toBe("Passwort für Acme <b>&</b> Co zurücksetzen");
    expect(mail.from.value).toEqual([{ name: "Acme", address: "auth@acme.example" }]);
    expect(mail.text).toContain("1 Stunde");
    expect(mail.link.startsWith(`${api.url}/reset/`)).toBe(true);
    expect(mail.html).toContain(`href="${mail.link}"`);
    expect(mail.html).toContain("o&#39;brien&amp;co@example.com");
    expect(mail.html).not.toContain("<b>");
  });

  test("templates can be replaced, and notices switched on and off", async () => {
    const user = await api.signUp();
    expect((await mailbox.take(user.email)).subject).toMatch(/^Welcome/);
    await api.post("/change", { password: PASSWORD, new_password: "another passphrase" }, user);
    await api.post("/reset", user);
    await api.post((await mailbox.take(user.email, /Reset/)).path, user);
    await outboxSettled(api);
    expect(mailbox.for(user.email).map(({ subject }) => subject)).toEqual([`Done, Bcc: ${user.email}`]);
  });

  test("with the server down requests succeed, and mail waits encrypted, backs off, and arrives once", async () => {
    const { email } = await signUp();
    await mailbox.stop();
    expect((await api.post("/reset", { email })).status).toBe(202);
    await outboxSettled(api);
    await api.maintain();
    await api.maintain();
    const [row] = await queued(email);
    expect(row).toMatchObject({ attempts: 2, failed_at: null, last_error: expect.stringContaining("SMTP") });

    await mailbox.start();
    await api.sql("update auth_outbox set next_attempt_at = 0");
    await times(3, () => api.maintain());
    expect(mailbox.for(email)).toHaveLength(1);
    expect(await queued(email)).toEqual([]);
    expect(JSON.stringify(row) + api.logs.join()).not.toContain((await mailbox.take(email)).path.slice(7));
  });

  test("a refused mail is given up, shown to the operator, and can be retried", async () => {
    const { email } = await signUp({ email: `refused${newEmail()}` });
    const admin = await api.admin();
    const [failed] = (await api.get("/outbox?failed=true", admin)).body.items;
    expect(failed).toMatchObject({
      recipient: email,
      topic: "welcome",
      attempts: 1,
      last_error: "SMTP EENVELOPE 550 at RCPT TO",
    });
    expect((await api.cli(["outbox", "list", "--failed"])).stdout).toContain(email);
    const pending = async () => (await api.get("/outbox?failed=false", admin)).body.items.map(({ id }) => id);
    expect(await pending()).toEqual([]);
    expect((await api.post(`/outbox/${failed.id}/retry`, {}, admin)).body).toEqual({ changed: true });
    expect(await pending()).toEqual([failed.id]);
    expect(await queued(email)).toMatchObject([{ attempts: 0, failed_at: null }]);

    await api.sql("update auth_outbox set recipient = 'thief@example.com'");
    await api.maintain();
    expect(mailbox.for("thief@example.com"), "a row that was pointed elsewhere does not decrypt").toEqual([]);
    await api.sql("delete from auth_outbox");
  });

  test("Resend gets its documented request, with one idempotency key for all attempts", async () => {
    const requests = [];
    const resend = await listen(async (request, response) => {
      requests.push({ headers: request.headers, body: await json(request) });
      response.writeHead(requests.length === 1 ? 429 : 200).end("{}");
    });
    onTestFinished(resend.close);
    await api.restart({ AUTH_MAIL_URL: `resend://re_MixedCase?endpoint=${resend.url}` });
    const { email } = await signUp();
    await api.maintain();
    expect(requests).toHaveLength(2);
    expect(requests[1]).toMatchObject({
      headers: { authorization: "Bearer re_MixedCase", "idempotency-key": requests[0].headers["idempotency-key"] },
      body: { from: '"Acme" <auth@acme.example>', to: [email], subject: expect.any(String), html: expect.any(String) },
    });
    expect(await queued(email)).toEqual([]);
  });

  test("a server that offers no STARTTLS gets nothing, unless it is on loopback by name", async () => {
    // This address reaches the same local server, and is not one that Postern takes for loopback.
    await api.restart({ AUTH_MAIL_URL: mailbox.env().AUTH_MAIL_URL.replace("127.0.0.1", "0.0.0.0") });
    const { email } = await signUp();
    expect(await queued(email)).toMatchObject([{ last_error: expect.stringContaining("at STARTTLS") }]);
  });

  test("Cloudflare's binding takes the message", async () => {
    await api.restart({ AUTH_MAIL_URL: "cloudflare:" });
    expect(await queued((await signUp()).email)).toEqual([]);
  });
});

describe("on Node", () => {
  const api = useStack({ topology: "node" });

  test("mail is printed with its link, or goes by SMTP", async () => {
    const { email } = await api.signUp();
    await api.post("/reset", { email });
    await vi.waitFor(() => expect(api.server.stdout).toContain(`${api.url}/reset/`));
    await api.restart(mailbox.env());
    await api.post("/reset", { email });
    expect((await api.post((await mailbox.take(email)).path, { password: PASSWORD })).status).toBe(200);
  });
});

test("deploying with mail features on and no transport is refused", () => {
  const about = (variables) =>
    obstacles({ AUTH_URL: "https://auth.example", ...variables }).filter((line) => line.includes("MAIL"));
  expect(about({})).toEqual([expect.stringContaining("AUTH_RECOVERABLE, AUTH_CHANGEABLE")]);
  expect(about({ AUTH_MAIL_URL: "console:", AUTH_MAIL_FROM: "a@example.com" })).toHaveLength(1);
  expect(about({ AUTH_MAIL_URL: "resend://key" })).toEqual(["AUTH_MAIL_FROM is not set."]);
  expect(about({ AUTH_RECOVERABLE: "false", AUTH_CHANGEABLE: "false" })).toEqual([]);
});
