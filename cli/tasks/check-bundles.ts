import { type Ability, FUNCTION_NAMES, FUNCTIONS } from "../../schema/functions.ts";
import { bundleFile } from "../local/bundle.ts";
import { printTable } from "../output.ts";
import { buildWithWrangler, gzippedBytes } from "./wrangler-build.ts";

// Builds every function with wrangler, and fails if one is too large or holds code it has no use for.

const MAX_GZIPPED_BYTES: Record<string, number> = { me: 65_000, login: 120_000 };

const CLIENTS = {
  "postern/client in an app": { entry: "cli/tasks/app-imports.ts", maxBytes: 5 * 1024 },
  "all of postern/client": { entry: "sdk/client.ts", maxBytes: 5600 },
};

const doing = (ability: Ability): string[] =>
  FUNCTION_NAMES.filter((name) => (FUNCTIONS[name] as Ability[]).includes(ability));

const CONFINED: { what: string; source: RegExp; to: string[] }[] = [
  {
    what: "Argon2",
    source: /argon2-wasm/,
    to: ["register", "login", "users", "admin", "confirm", "reset", "change", "invitations"],
  },
  { what: "imported hashes", source: /bcryptjs|passwords\/imported/, to: ["login", "change", "users", "admin"] },
  { what: "TOTP and QR codes", source: /otpauth|uqr/, to: ["mfa"] },
  { what: "WebAuthn", source: /simplewebauthn/, to: ["passkeys"] },
  { what: "oauth4webapi", source: /oauth4webapi/, to: ["oauth"] },
  { what: "nodemailer", source: /nodemailer/, to: doing("mail") },
];

const rows = [];
const faults: string[] = [];
for (const name of [...FUNCTION_NAMES, "gateway", ""]) {
  const { modules, sources } = await buildWithWrangler(name);
  const bytes = gzippedBytes(modules);
  rows.push({ function: name || "(single Worker)", gzipped: `${(bytes / 1000).toFixed(1)} KB` });
  if (bytes > (MAX_GZIPPED_BYTES[name] ?? Number.POSITIVE_INFINITY)) faults.push(`${name} is ${bytes} bytes gzipped`);
  for (const { what, source, to } of CONFINED) {
    const bundled = sources.some((path) => source.test(path));
    if (bundled !== (name === "" || to.includes(name))) faults.push(`${name} ${bundled ? "bundles" : "lacks"} ${what}`);
  }
}
for (const [what, { entry, maxBytes }] of Object.entries(CLIENTS)) {
  const bytes = gzippedBytes(await bundleFile(entry));
  rows.push({ function: `(${what})`, gzipped: `${(bytes / 1000).toFixed(1)} KB` });
  if (bytes > maxBytes) faults.push(`${what} is ${bytes} bytes gzipped`);
}

printTable(rows);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
