import type { Command } from "commander";
import { validate } from "../../lib/base/validate.ts";
import { inviteAgain } from "../../lib/features/accounts/invite.ts";
import {
  createUser,
  deleteUser,
  getUser,
  listUsers,
  revokeUser,
  unlockUser,
  updateUser,
} from "../../lib/features/accounts/manage.ts";
import { endEverySession } from "../../lib/features/devices/devices.ts";
import { factorsOf } from "../../lib/features/factors/overview.ts";
import { clearUserFactors, unlinkUserIdentity } from "../../lib/features/factors/remove.ts";
import { listGrants } from "../../lib/features/roles/grants.ts";
import { CreateUserBody, UpdateUserBody, UsersQuery } from "../../schema/requests/users.ts";
import { CommandError } from "../failure.ts";
import { printJson, printRecord } from "../output.ts";
import { confirm, readPassword } from "../prompts.ts";
import {
  dataCommand,
  deleteCommand,
  examples,
  type JsonFlag,
  listCommand,
  operate,
  pagingOf,
  repeatable,
  report,
  reportList,
  withMailer,
} from "./shared.ts";

interface Options extends JsonFlag {
  passwordStdin?: boolean;
  email?: string;
  username?: string;
  confirmed?: boolean;
  profile?: string[];
  passwordHash?: string;
  passwordSalt?: string;
  notify?: boolean;
  yes?: boolean;
}

interface Filters extends JsonFlag {
  search?: string;
  sort?: string;
  role?: string;
  withoutRole?: string;
  scope?: string;
  active?: boolean;
  inactive?: boolean;
  perPage?: number;
}

const STDIN = ["--password-stdin", "read the password from standard input"] as const;

const PROFILE = [
  "--profile <field=text>",
  "a profile field, or a JSON object of them (repeatable)",
  repeatable,
] as const;

function profileOf(given: string[] | undefined): object | undefined {
  const fieldsIn = (one: string): [string, unknown][] => {
    const [, field, text] = /^([^={][^=]*)=(.*)$/s.exec(one.trimStart()) ?? [];
    if (field) return [[field, text]];
    try {
      if (one.trimStart().startsWith("{")) return Object.entries(JSON.parse(one));
    } catch {
      // Reported below, like anything else that names no field.
    }
    throw new CommandError(`--profile takes FIELD=TEXT or a JSON object, such as '{"age": 30}'.`);
  };
  return given && Object.fromEntries(given.flatMap(fieldsIn));
}

export function addUserCommands(program: Command): void {
  const users = program
    .command("users")
    .description("manage users, named by id, email or @username")
    .addHelpText(
      "after",
      examples(
        "users create you@example.com --role admin",
        "users list --role editor --json",
        "users revoke you@example.com",
      ),
    );

  dataCommand(users, "create <email>", "create a user, asking for the password")
    .option(...STDIN)
    .option("--username <name>", "a username")
    .option("--password-hash <hash>", "another system's hash, in place of a password")
    .option("--password-salt <salt>", "Flask-Security's SECURITY_PASSWORD_SALT, if it went into that hash")
    .option(...PROFILE)
    .option("--role <role>", "a role to give (repeatable)", repeatable)
    .action(
      operate(async (ctx, email: string, options: Options & { role?: string[] }) => {
        const { username, role: roles, passwordHash: password_hash, passwordSalt: password_salt } = options;
        const profile = profileOf(options.profile);
        const input = validate(CreateUserBody, { email, username, roles, profile, password_hash, password_salt });
        const password =
          password_hash && !options.passwordStdin ? undefined : await readPassword(options.passwordStdin);
        const user = await createUser(ctx, { ...input, password });
        if (!username && !ctx.settings.identities.includes("email"))
          console.warn(
            "Warning: AUTH_IDENTITIES lets only a username sign in. Give one with `users update --username`.",
          );
        report(
          user,
          options,
          `Created ${user.email} (${user.id})${password || password_hash ? "" : ", with no password"}.`,
        );
      }),
    );

  listCommand(users, "list users")
    .option("-q, --search <text>", "part of an email, a username or a name")
    .option("--sort <field>", "email, created_at, current_login_at or last_login_at; --sort=-email reverses")
    .option("--role <role>", "who has this role")
    .option("--without-role <role>", "who lacks this role")
    .option("--scope <scope>", "in this scope")
    .option("--active", "only active users")
    .option("--inactive", "only deactivated users")
    .action(
      operate(async (ctx, options: Filters) => {
        const { search: q, role, withoutRole: without_role, scope, sort } = options;
        const query = {
          q,
          sort,
          role,
          without_role,
          scope,
          active: options.inactive ? false : options.active,
          ...pagingOf(options),
        };
        const list = await listUsers(ctx, validate(UsersQuery, query));
        reportList(list, options, ({ id, email, username, active, roles, scope_roles }) => ({
          id,
          email,
          username,
          active,
          roles,
          ...(scope_roles && { scope_roles }),
        }));
      }),
    );

  dataCommand(users, "show <user>", "show a user, their grants and their linked providers").action(
    operate(async (ctx, reference: string, { json }: Options) => {
      const user = await getUser(ctx, reference);
      const { items: grants } = await listGrants(ctx, user.id, { per_page: 200 });
      const { identities } = await factorsOf(ctx, user.id);
      if (json) return printJson({ ...user, grants, identities });
      printRecord({
        ...user,
        grants: grants.map(({ role, scope }) => (scope ? `${role} on ${scope}` : role)),
        identities: identities.map(({ id, provider }) => `${provider} ${id}`),
      });
    }),
  );

  dataCommand(users, "update <user>", "change a user's email, username, profile or confirmation")
    .option("--email <email>", "a new email")
    .option("--username <name>", "a new username")
    .option(...PROFILE)
    .option("--confirmed", "mark the email as confirmed")
    .action(
      operate(async (ctx, reference: string, { email, username, confirmed, profile, json }: Options) => {
        const user = await updateUser(
          ctx,
          reference,
          validate(UpdateUserBody, { email, username, confirmed, profile: profileOf(profile) }),
        );
        report(user, { json }, `Updated ${user.email}.`);
      }),
    );

  dataCommand(users, "set-password <user>", "set a password, which signs the user out everywhere")
    .option(...STDIN)
    .option("--notify", "mail the user that it was changed")
    .action(
      operate(async (ctx, reference: string, options: Options) => {
        const { id } = await getUser(ctx, reference);
        const password = await readPassword(options.passwordStdin);
        if (password === undefined) throw new CommandError("There is no terminal to ask at: pass --password-stdin.");
        const { notify } = options;
        report(
          await updateUser(notify ? await withMailer(ctx) : ctx, id, { password, notify }),
          options,
          `Set the password of ${reference}.`,
        );
      }),
    );

  const switches: [name: string, description: string, done: string, run: typeof revokeUser][] = [
    ["activate", "let a user sign in again", "Activated", (ctx, user) => updateUser(ctx, user, { active: true })],
    [
      "deactivate",
      "sign a user out and keep them out",
      "Deactivated",
      (ctx, user) => updateUser(ctx, user, { active: false }),
    ],
    ["revoke", "replace the uniquifier, which ends every session and token", "Signed out", revokeUser],
    [
      "clear-factors",
      "remove a user's authenticator app and passkeys",
      "Cleared the factors of",
      async (ctx, user) => clearUserFactors(await withMailer(ctx), user),
    ],
    ["invite", "mail a new invitation", "Invited", async (ctx, user) => inviteAgain(await withMailer(ctx), user)],
    ["unlock", "clear a user's failed attempts", "Unlocked", unlockUser],
  ];
  for (const [name, description, done, run] of switches) {
    dataCommand(users, `${name} <user>`, description).action(
      operate(async (ctx, reference: string, options: Options) =>
        report(await run(ctx, reference), options, `${done} ${reference}.`),
      ),
    );
  }

  dataCommand(users, "unlink <user> <identity>", "unlink a provider, by its name or id, and sign the user out").action(
    operate(async (ctx, reference: string, wanted: string, options: Options) => {
      const { identities } = await factorsOf(ctx, reference);
      const [match, another] = identities.filter(({ id, provider }) => wanted === id || wanted === provider);
      if (!match || another) {
        const linked = identities.map(({ id, provider }) => `${id} (${provider})`).join(", ");
        throw new CommandError(linked ? `Name one of: ${linked}` : `${reference} has no linked provider.`);
      }
      const user = await unlinkUserIdentity(await withMailer(ctx), reference, match.id);
      report(user, options, `Unlinked ${match.provider} from ${reference}.`);
    }),
  );

  deleteCommand(users, "revoke-all", "end every session of every user").action(
    operate(async (ctx, options: Options) => {
      await confirm("Sign every user out?", options.yes);
      await endEverySession(ctx);
      report({ changed: true }, options, "Signed everyone out.");
    }),
  );

  deleteCommand(users, "delete <user>", "delete a user and all that is theirs").action(
    operate(async (ctx, reference: string, options: Options) => {
      const { id, email } = await getUser(ctx, reference);
      await confirm(`Delete ${email} for good?`, options.yes);
      await deleteUser(ctx, id);
      report({ deleted: id }, options, `Deleted ${email} (${id}).`);
    }),
  );
}
