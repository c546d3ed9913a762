import type { Command } from "commander";
import { validate } from "../../lib/base/validate.ts";
import { addRole, removeRole } from "../../lib/features/roles/grants.ts";
import {
  deleteRole,
  findOrCreateRole,
  getRole,
  listRoles,
  setPermission,
  updateRole,
} from "../../lib/features/roles/roles.ts";
import { ScopeQuery } from "../../schema/requests/grants.ts";
import { Paging } from "../../schema/requests/paging.ts";
import { FindOrCreateRoleBody, UpdateRoleBody } from "../../schema/requests/roles.ts";
import { confirm } from "../prompts.ts";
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
} from "./shared.ts";

interface Options extends JsonFlag {
  description?: string;
  permission?: string[];
  scope?: string;
  ifAbsent?: boolean;
  yes?: boolean;
  perPage?: number;
}

const withDetails = (command: Command): Command =>
  command
    .option("--description <text>", "what the role is for")
    .option("--permission <name>", "a permission (repeatable)", repeatable);

const detailsOf = ({ description, permission }: Options) => ({ description, permissions: permission });

export function addRoleCommands(program: Command): void {
  const roles = program
    .command("roles")
    .description("manage roles, and who holds them")
    .addHelpText(
      "after",
      examples("roles create editor --permission posts:write", "roles add you@example.com reviewer --scope case:42"),
    );

  withDetails(dataCommand(roles, "create <name>", "create a role"))
    .option("--if-absent", "leave a role of that name as it is")
    .action(
      operate(async (ctx, name: string, options: Options) => {
        const input = validate(FindOrCreateRoleBody, { name, if_absent: options.ifAbsent, ...detailsOf(options) });
        const { changed, ...role } = await findOrCreateRole(ctx, input);
        report(role, options, changed ? `Created ${name}.` : `${name} exists already.`);
      }),
    );

  for (const [verb, isHeld] of [
    ["add", true],
    ["remove", false],
  ] as const) {
    dataCommand(roles, `${verb}-permission <role> <permission>`, `${verb} one permission, and keep the others`).action(
      operate(async (ctx, name: string, permission: string, options: Options) => {
        const role = await setPermission(ctx, name, permission, { isHeld });
        report(role, options, `${name} ${isHeld ? "now has" : "no longer has"} ${permission}.`);
      }),
    );
  }

  withDetails(dataCommand(roles, "update <name>", "replace a role's description or permissions")).action(
    operate(async (ctx, name: string, options: Options) => {
      report(await updateRole(ctx, name, validate(UpdateRoleBody, detailsOf(options))), options, `Updated ${name}.`);
    }),
  );

  listCommand(roles, "list roles").action(
    operate(async (ctx, options: Options) => {
      const list = await listRoles(ctx, validate(Paging, pagingOf(options)));
      reportList(list, options, ({ name, user_count, description, permissions }) => ({
        name,
        users: user_count,
        description,
        permissions,
      }));
    }),
  );

  deleteCommand(roles, "delete <name>", "delete a role and its grants").action(
    operate(async (ctx, name: string, options: Options) => {
      const { user_count } = await getRole(ctx, name);
      await confirm(`Delete ${name}, and take it from its users (${user_count})?`, options.yes);
      await deleteRole(ctx, name);
      report({ deleted: name }, options, `Deleted ${name}.`);
    }),
  );

  const directions = [
    ["add", "give a user a role", "now has", addRole],
    ["remove", "take a role from a user", "no longer has", removeRole],
  ] as const;
  for (const [name, description, done, run] of directions) {
    dataCommand(roles, `${name} <user> <role>`, description)
      .option("--scope <scope>", "only on this resource")
      .action(
        operate(async (ctx, user: string, role: string, options: Options) => {
          const { scope } = validate(ScopeQuery, { scope: options.scope });
          report(await run(ctx, user, role, scope), options, `${user} ${done} ${role}${scope ? ` on ${scope}` : ""}.`);
        }),
      );
  }
}
