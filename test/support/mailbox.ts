import { once } from "node:events";
import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import { afterAll, beforeAll, vi } from "vitest";
import { sparePort } from "./ports.ts";

/** A real SMTP server for the enclosing file. It refuses recipients whose address holds "refused". */
export function useMailbox() {
  let server;
  let port;
  const mailbox = {
    unread: [],
    env: () => ({
      AUTH_MAIL_URL: `smtp://postern:p%40ss@127.0.0.1:${port}`,
      AUTH_MAIL_FROM: "Acme <auth@acme.example>",
    }),

    async start() {
      port ??= await sparePort();
      server = new SMTPServer({
        allowInsecureAuth: true,
        disableReverseLookup: true,
        disabledCommands: ["STARTTLS"],
        closeTimeout: 50,
        onAuth: ({ username, password }, _, done) =>
          done(password === "p@ss" ? null : new Error("no"), { user: username }),
        onRcptTo: ({ address }, _, done) =>
          done(address.includes("refused") ? Object.assign(new Error("no such user"), { responseCode: 550 }) : null),
        onData: (stream, { envelope }, done) =>
          simpleParser(stream).then((mail) => {
            const link = /\w+:\/\/\S+/.exec(mail.text)?.[0];
            const path = link && new URL(link).pathname + new URL(link).search;
            const code = /: ?(\d{6})$/m.exec(mail.text)?.[1];
            mailbox.unread.push({
              ...mail,
              recipient: envelope.rcptTo.map(({ address }) => address).join(),
              link,
              path,
              code,
            });
            done();
          }, done),
      });
      server.on("error", () => {});
      await once(server.listen(port, "127.0.0.1"), "listening");
    },

    stop: () => new Promise((resolve) => server.close(resolve)),

    for: (email) => mailbox.unread.filter(({ recipient }) => recipient === email),

    /** Waits for the oldest unread mail to an address. */
    async take(email, subject = /./) {
      const mail = await vi.waitUntil(() => mailbox.for(email).find((one) => subject.test(one.subject)), {
        timeout: 9000,
        interval: 15,
      });
      mailbox.unread.splice(mailbox.unread.indexOf(mail), 1);
      return mail;
    },
  };
  beforeAll(() => mailbox.start());
  afterAll(() => mailbox.stop());
  return mailbox;
}

/** Resolves once every queued mail has had its first attempt. */
export const outboxSettled = (api) =>
  vi.waitUntil(async () => (await api.value("select count(*) from auth_outbox where last_error is null")) === 0, {
    timeout: 9000,
    interval: 20,
  });
