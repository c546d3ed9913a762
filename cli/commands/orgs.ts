import type { Command } from "commander";
import { selectOrgIdOfSlug } from "../../db/orgs/lookups.ts";
import type { Context } from "../../lib/base/context.ts";
import { Problem } from "../../lib/base/problem.ts";
import { validate } from "../../lib/base/validate.ts";
import { findAccount } from "../../lib/features/accounts/reference.ts";
import { cancelInvitation, invite, listInvitations } from "../../lib/features/orgs/invitations.ts";
import { addMember, listMembers, removeMember, setMemberRoles } from "../../lib/features/orgs/members.ts";
import { createOrgFor, deleteOrg, getOrg, listEveryOrg, listOrgsOf, updateOrg } from "../../lib/features/orgs/orgs.ts";
import { asOperator, type Standing } from "../../lib/features/orgs/standing.ts";
import {
  AddMemberBody,
  CreateOrgBody,
  InviteBody,
  MemberRolesBody,
  OrgsQuery,
  UpdateOrgBody,
} from "../../schema/requests/orgs.ts";
import { Paging } from "../../schema/requests/paging.ts";
import { CommandError } from "../failure.ts";
import { printJson, printRecord } from "../output.ts";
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
  withMailer,
} from "./shared.ts";

interface Options extends JsonFlag {
  name?: string;
  slug?: string | false;
  owner?: string;
  user?: string;
  search?: string;
  role?: string[];
  yes?: boolean;
  perPage?: number;
}

function requireOn({ settings }: Context): void {
  if (!settings.organizations) throw new CommandError("Organisations are off. Set AUTH_ORGANIZATIONS=true.");
}

/** By its id, or else its slug. The id goes first, since a user may choose another organisation's id as their slug. */
export async function findOrg(ctx: Context, reference: string): Promise<Standing> {
  requireOn(ctx);
  return asOperator(ctx, reference).catch(async (error: unknown) => {
    const [bySlug] = await ctx.db.run(selectOrgIdOfSlug(reference.toLowerCase()));
    if (bySlug) return asOperator(ctx, bySlug.id);
    throw error instanceof Problem && error.code === "not_found"
      ? new CommandError(`No organisation has the id or slug ${reference}.`)
      : error;
  });
}

/** An action on the organisation that the first argument names. */
const inOrg = <Args extends unknown[]>(work: (ctx: Context, by: Standing, ...args: Args) => Promise<void>) =>
  operate(async (ctx, org: string, ...args: Args) => work(ctx, await findOrg(ctx, org), ...args));

const withRoles = (command: Command): Command =>
  command.option("--role <name>", "default: org:member (repeatable)", repeatable);

function addMemberCommands(orgs: Command): void {
  const members = orgs.command("members").description("manage an organisation's members");

  listCommand(members, "list the members")
    .argument("<org>")
    .action(
      inOrg(async (ctx, by, options: Options) => {
        const list = await listMembers(ctx, by, validate(Paging, pagingOf(options)));
        reportList(list, options, ({ user_id, email, roles, active }) => ({ user_id, email, roles, active }));
      }),
    );

  withRoles(dataCommand(members, "add <org> <user>", "add a user without an invitation")).action(
    inOrg(async (ctx, by, user: string, options: Options) => {
      const { roles } = validate(AddMemberBody, { user, roles: options.role });
      report(await addMember(ctx, by, user, roles), options, `Added ${user}.`);
    }),
  );

  dataCommand(members, "set-roles <org> <user> <roles...>", "replace a member's roles").action(
    inOrg(async (ctx, by, user: string, given: string[], options: Options) => {
      const { roles } = validate(MemberRolesBody, { roles: given });
      report(await setMemberRoles(ctx, by, (await findAccount(ctx, user)).id, roles), options, `Updated ${user}.`);
    }),
  );

  dataCommand(members, "remove <org> <user>", "remove a member").action(
    inOrg(async (ctx, by, user: string, options: Options) => {
      const { id } = await findAccount(ctx, user);
      await removeMember(ctx, by, id);
      report({ removed: id }, options, `Removed ${user}.`);
    }),
  );
}

function addInvitationCommands(orgs: Command): void {
  const invitations = orgs.command("invitations").description("manage an organisation's invitations");

  listCommand(invitations, "list those that nobody has answered")
    .argument("<org>")
    .action(
      inOrg(async (ctx, by, options: Options) => {
        const list = await listInvitations(ctx, by, validate(Paging, pagingOf(options)));
        reportList(list, options, ({ id, email, roles, status }) => ({ id, email, roles, status }));
      }),
    );

  withRoles(dataCommand(invitations, "send <org> <email>", "mail an invitation")).action(
    inOrg(async (ctx, by, typed: string, options: Options) => {
      const { email, roles } = validate(InviteBody, { email: typed, roles: options.role });
      report(await invite(await withMailer(ctx), by, email, roles), options, `Invited ${email}.`);
    }),
  );

  dataCommand(invitations, "cancel <org> <id>", "cancel an invitation").action(
    inOrg(async (ctx, by, id: string, options: Options) => {
      await cancelInvitation(ctx, by, id);
      report({ cancelled: id }, options, "Cancelled.");
    }),
  );
}

export function addOrgCommands(program: Command): void {
  const orgs = program
    .command("orgs")
    .description("manage organisations, each named by its id or slug")
    .addHelpText(
      "after",
      examples(
        'orgs create "Acme Ltd" --slug acme --owner ada@example.com',
        "orgs members add acme bob@example.com --role org:owner",
      ),
    );

  dataCommand(orgs, "create <name>", "create an organisation")
    .requiredOption("--owner <user>", "the id, email or @username of its first owner")
    .option("--slug <slug>", "a short, unique name")
    .action(
      operate(async (ctx, name: string, options: Options) => {
        requireOn(ctx);
        const org = await createOrgFor(
          ctx,
          validate(CreateOrgBody, { name, slug: options.slug, owner: options.owner }),
        );
        report(org, options, `Created ${org.name}: ${org.id}`);
      }),
    );

  listCommand(orgs, "list organisations")
    .option("--search <text>", "a part of the name, or the slug")
    .option("--user <user>", "only this user's")
    .action(
      operate(async (ctx, options: Options) => {
        requireOn(ctx);
        const query = validate(OrgsQuery, { ...pagingOf(options), q: options.search });
        const list = await (options.user
          ? listOrgsOf(ctx, (await findAccount(ctx, options.user)).id, query)
          : listEveryOrg(ctx, query));
        reportList(list, options, ({ id, name, slug, roles }) => ({ id, name, slug, ...(options.user && { roles }) }));
      }),
    );

  dataCommand(orgs, "show <org>", "show an organisation").action(
    inOrg(async (ctx, by, { json }: Options) => {
      const { roles: _roles, permissions: _permissions, ...org } = await getOrg(ctx, by);
      (json ? printJson : printRecord)(org);
    }),
  );

  dataCommand(orgs, "update <org>", "change an organisation's name or slug")
    .option("--name <name>", "its name")
    .option("--slug <slug>", "a short, unique name")
    .option("--no-slug", "remove the slug")
    .action(
      inOrg(async (ctx, by, options: Options) => {
        const edit = validate(UpdateOrgBody, {
          name: options.name,
          slug: options.slug === false ? null : options.slug,
        });
        report(await updateOrg(ctx, by, edit), options, "Updated.");
      }),
    );

  deleteCommand(orgs, "delete <org>", "delete an organisation, with its memberships, invitations and keys").action(
    inOrg(async (ctx, by, options: Options) => {
      const { id, name } = await getOrg(ctx, by);
      await confirm(`Delete the organisation ${name}?`, options.yes);
      await deleteOrg(ctx, by);
      report({ deleted: id }, options, `Deleted ${name}.`);
    }),
  );

  addMemberCommands(orgs);
  addInvitationCommands(orgs);
}
