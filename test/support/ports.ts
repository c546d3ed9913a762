import { randomInt } from "node:crypto";
import { availablePort } from "../../cli/local/ports.ts";

/** A free port below those that the system hands out, so that nothing takes it before a server starts or restarts on it. */
export async function sparePort() {
  for (let tries = 1; ; tries++) {
    try {
      return await availablePort(randomInt(11_000, 32_000));
    } catch (error) {
      if (tries === 20) throw error;
    }
  }
}
