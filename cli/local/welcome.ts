export function welcome(url: string, how: string): string {
  const body = '{"email":"you@example.com","password":"a long passphrase"}';
  return `Postern is ready at ${url} (${how})

  Try it:       curl ${url}/register -H 'Content-Type: application/json' -d '${body}'
`;
}
