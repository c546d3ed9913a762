import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test, vi } from "vitest";
import { PASSWORD } from "../support/http.ts";
import { useStack } from "../support/stack.ts";

const api = useStack({ topology: "node" });

/** Runs a command on a real terminal, by way of util-linux's `script`, and answers its questions. */
async function converse(command, ...turns) {
  const child = spawn("script", ["-qec", `node dist/cli/main.js ${command}`, "/dev/null"], {
    env: { ...process.env, ...api.variables },
  });
  let screen = "";
  child.stdout.on("data", (text) => {
    screen += text;
  });
  const closed = once(child, "close");
  for (const [question, answer] of turns) {
    await vi.waitFor(() => expect(screen).toContain(question), { timeout: 9000 });
    child.stdin.write(`${answer}\r`);
  }
  return { code: (await closed)[0], screen };
}

test("the password prompt shows nothing, and deleting asks first", async () => {
  const email = "typed@example.com";
  const { screen } = await converse(`users create ${email}`, ["Password:", PASSWORD], ["Once more:", PASSWORD]);
  expect(screen).not.toContain(PASSWORD);
  const session = await api.signIn({ email, password: PASSWORD });

  expect((await converse(`users delete ${email}`, ["[y/N]", ""])).code).toBe(1);
  expect(await api.status(session)).toBe(200);
  expect((await converse(`users delete ${email}`, ["[y/N]", "y"])).code).toBe(0);
  expect(await api.status(session)).toBe(401);
});
