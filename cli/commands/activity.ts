import type { Command } from "commander";
import { selectAccount, withEmail } from "../../db/accounts.ts";
import { selectInvitationsTo } from "../../db/orgs/lookups.ts";
import { validate } from "../../lib/base/validate.ts";
import { getUser } from "../../lib/features/accounts/manage.ts";
import { type Audit, auditLog, type Fault } from "../../lib/features/activity/audit.ts";
import { listActivity } from "../../lib/features/activity/entries.ts";
import { eraseFromLog, eraseInvitations } from "../../lib/features/activity/erase.ts";
import { maintain } from "../../lib/features/upkeep/maintenance.ts";
import { spellingsOf } from "../../schema/mailbox.ts";
import { ActivityQuery } from "../../schema/requests/activity.ts";
import { normalizeEmail } from "../../schema/requests/fields.ts";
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
  report,
  reportList,
  withMailer,
} from "./shared.ts";

const SEAL_FAULTS = {
  seal_forged: "is not the one that was signed, or AUTH_SEAL_KEY is not its key",
  seal_removed: "was removed",
  head_differs: "differs from the head you gave: the log was rewritten",
  head_retired: "is past retention, so the head you gave cannot be checked",
};

const describe = (fault: Fault): string =>
  "entry" in fault ? `Entry ${fault.entry} was ${fault.kind}.` : `Seal ${fault.seal} ${SEAL_FAULTS[fault.kind]}.`;

function printAudit({ fault, sealed, erased, unsealed, head }: Audit): void {
  console.log(fault ? describe(fault) : "The log agrees with its seals.");
  printRecord({ verified: sealed, "with erased details": erased, "not sealed yet": unsealed, ...(!fault && { head }) });
}

export function addActivityCommands(program: Command): void {
  const activity = program
    .command("activity")
    .description("read and check the activity log")
    .addHelpText(
      "after",
      examples("activity list --action user.deleted --since 2026-01-01", "activity verify --head 42:HASH"),
    );

  listCommand(activity, "list entries, newest first")
    .option("--actor-id <id>", "by this user or client")
    .option("--action <action>", "such as user.created")
    .option("--target-type <type>", "such as user")
    .option("--target-id <id>", "about this object")
    .option("--since <time>", "from this RFC 3339 time or date")
    .option("--until <time>", "up to this one")
    .action(
      operate(async (ctx, options: JsonFlag & { perPage?: number } & Record<string, unknown>) => {
        const { actorId: actor_id, targetType: target_type, targetId: target_id, action, since, until } = options;
        const query = validate(ActivityQuery, {
          actor_id,
          target_type,
          target_id,
          action,
          since,
          until,
          ...pagingOf(options),
        });
        reportList(await listActivity(ctx, query), options, (entry) => ({
          id: entry.id,
          at: entry.at,
          actor: entry.actor_id ?? entry.actor_type,
          action: entry.action,
          target: entry.target_title ?? entry.target_id,
        }));
      }),
    );

  dataCommand(activity, "verify", "check every sealed entry, and print the head of the chain")
    .option("--head <head>", "also check that the log still holds this earlier head")
    .action(
      operate(async (ctx, { json, head }: JsonFlag & { head?: string }) => {
        if (head !== undefined && !/^[1-9]\d*:[\w-]{43}$/.test(head))
          throw new CommandError("--head takes a head as `verify` printed it.");
        const audit = await auditLog(ctx, head);
        (json ? printJson : printAudit)(audit);
        if (!audit.ok) process.exitCode = 1;
      }),
    );

  deleteCommand(activity, "erase <user>", "erase one person's details from the log; name a deleted user by id").action(
    operate(async (ctx, reference: string, options: JsonFlag & { yes?: boolean }) => {
      const email = normalizeEmail(reference);
      const [[holder], invited] = await ctx.db.batch([
        selectAccount(withEmail(email)),
        selectInvitationsTo(spellingsOf(email)),
      ]);
      const wasOnlyInvited = !holder && invited.rows.length > 0;
      const id = reference.includes("@") && !wasOnlyInvited ? (await getUser(ctx, reference)).id : reference;
      await confirm(`Erase the details of ${reference} from the log for good?`, options.yes);
      const result = wasOnlyInvited ? { erased: await eraseInvitations(ctx, [email]) } : await eraseFromLog(ctx, id);
      if (wasOnlyInvited)
        console.warn("No account has this email, so only its invitations are erased. Name a deleted user by id.");
      report(result, options, `Entries erased: ${result.erased}`);
    }),
  );

  dataCommand(program, "maintenance", "do once what the cron function does").action(
    operate(async (ctx, { json }: JsonFlag) => {
      const done = await maintain(await withMailer(ctx));
      (json ? printJson : printRecord)(done);
      if (done.failed.length > 0) process.exitCode = 1;
    }),
  );
}
