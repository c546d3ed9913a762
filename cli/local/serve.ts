import { migrate } from "../database.ts";
import { portOf, type Variables } from "../environment.ts";
import { openOperator } from "../operator.ts";
import { loadConfig } from "../project-config.ts";
import { untilStopped, withCleanup } from "./lifecycle.ts";
import { startNodeServer } from "./node-server.ts";
import { availablePort } from "./ports.ts";
import { refuseWithoutMail, withLocalDefaults } from "./variables.ts";
import { welcome } from "./welcome.ts";

export function serveOnNode(given: Variables, hostname: string): Promise<void> {
  return withCleanup(async (onExit) => {
    const port = await availablePort(portOf(given), hostname);
    const variables = await withLocalDefaults({ ...given, PORT: String(port) }, { makeKeys: true });
    refuseWithoutMail(variables);
    const { ctx, host, close } = await openOperator(variables, await loadConfig());
    onExit(close);
    await migrate(ctx);
    onExit(await startNodeServer(variables, host, { hostname, port }));

    const stopped = untilStopped();
    console.log(welcome(ctx.settings.url, `Node ${process.versions.node}`));
    await stopped;
  });
}
