import { codeRoot, packageRoot } from "../paths.ts";

export function welcome(url: string, how: string): string {
  const command = packageRoot === codeRoot ? "npm run -s cli --" : "npx postern";
  const body = '{"email":"you@example.com","password":"a long passphrase"}';
  // Passkeys need a host's name.
  const site = url.replace(/^http:\/\/127\.0\.0\.1\b/, "http://localhost");
  return `Postern is ready at ${url} (${how})

  Sign up:      ${site}/register
  Try it:       curl ${url}/register -H 'Content-Type: application/json' -d '${body}'
  First admin:  ${command} users create admin@example.com --role admin
  Console:      ${site}/admin
`;
}
