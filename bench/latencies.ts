import { worker } from "../cli/local/workers.ts";
import { betterAuthAt, newArena, newPerson } from "./arena.ts";
import { compare } from "./compare.ts";
import { bearer, call, latency } from "./measure.ts";
import { delayed, type OnExit, serve } from "./world.ts";

const FAR_MS = 30;

export async function latencies(onExit: OnExit): Promise<void> {
  const { bundles, variables, user, accessToken, postern, betterAuth, sessionAt } = await newArena(onExit);
  const far = { DATABASE_URL: await delayed(variables.DATABASE_URL as string, FAR_MS, onExit) };
  const distant = [
    worker("far", bundles.get("all"), { ...variables, ...far }),
    betterAuth("rival-far", far),
    betterAuth("rival-far-joins", { ...far, JOINS: "true" }),
  ];
  const at = await serve(
    [postern("login"), betterAuth("rival"), betterAuth("rival-joins", { JOINS: "true" }), ...distant],
    onExit,
  );

  const pair = (
    title: string,
    atMost: number,
    ours: () => Promise<unknown>,
    theirs: (variant: string) => Promise<unknown>,
  ): Promise<void> =>
    compare(`${title}, ms`, {
      Postern: latency(7, ours),
      "Better Auth": [latency(7, () => theirs("")), { atMost }],
      "Better Auth with joins on": latency(7, () => theirs("-joins")),
    });

  await pair(
    "Sign-in",
    0.7,
    () => call({ url: `${at("login")}/login` }, user),
    (variant) => call(betterAuthAt(at(`rival${variant}`), "sign-in/email"), user),
  );
  await pair(
    `Check with ${FAR_MS} ms to the database`,
    0.6,
    () => call(bearer(`${at("far")}/me`, accessToken)),
    (variant) => call(sessionAt(at(`rival-far${variant}`))),
  );
  await pair(
    `Sign-in with ${FAR_MS} ms to the database`,
    0.7,
    () => call({ url: `${at("far")}/login` }, user),
    (variant) => call(betterAuthAt(at(`rival-far${variant}`), "sign-in/email"), user),
  );
  await pair(
    `Sign-up with ${FAR_MS} ms to the database`,
    0.6,
    () => call({ url: `${at("far")}/register` }, newPerson()),
    (variant) => call(betterAuthAt(at(`rival-far${variant}`), "sign-up/email"), newPerson()),
  );
}
