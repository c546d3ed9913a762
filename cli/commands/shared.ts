import type { Command } from "commander";
import { hasJournal } from "../../db/migrate.ts";
import type { Context } from "../../lib/base/context.ts";
import { noSuch, Problem } from "../../lib/base/problem.ts";
import type { List } from "../../schema/responses.ts";
import { migrate, updateSchema } from "../database.ts";
import {
  dataDirOf,
  loadVariables,
  loadVariablesForServing,
  loadVariablesWithDatabase,
  sqldDir,
  type Variables,
} from "../environment.ts";
import { withLocalDefaults } from "../local/variables.ts";
import { openOperator } from "../operator.ts";
import { printable, printJson, printTable } from "../output.ts";
import { findConfigFile, loadConfig } from "../project-config.ts";

export interface JsonFlag {
  json?: boolean;
}

export const variablesOf = (command: Command): Variables => loadVariables(command.optsWithGlobals().settings);

export const variablesForServing = (command: Command): Variables =>
  loadVariablesForServing(command.optsWithGlobals().settings);

export const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  postern ${line}`).join("\n")}`;

export const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** A subcommand that prints data. */
export const dataCommand = (parent: Command, usage: string, description: string): Command =>
  parent.command(usage).description(description).option("--json", "print JSON");

export const listCommand = (parent: Command, description: string): Command =>
  dataCommand(parent, "list", description)
    .option("--per-page <count>", "how many to show, up to 200", Number, 50)
    .option("--cursor <cursor>", "continue an earlier list");

export const deleteCommand = (parent: Command, usage: string, description: string): Command =>
  dataCommand(parent, usage, description).option("-y, --yes", "do not ask first");

export const pagingOf = ({ perPage, cursor }: { perPage?: number; cursor?: string }) => ({ per_page: perPage, cursor });

export const describeDatabase = (given: Variables): string =>
  given.DATABASE_URL ?? `the local one, in ${sqldDir(dataDirOf(given))}`;

const onlyReads = (command: Command): boolean =>
  ["list", "show", "verify", "export"].includes(command.name()) || command.opts().dryRun === true;

const KINDS: Record<string, string> = { outbox: "delivery", apis: "API", "api-keys": "API key" };

/** Names what the command was given. An argument such as `<id>` or `<name>` is of its group's kind. */
function describeArguments(command: Command, code: string): string | undefined {
  const group = KINDS[command.parent?.name() ?? ""] ?? command.parent?.name() ?? "";
  const kindOf = (name: string): string => (/^(id|name|audience)$/.test(name) ? group : name);
  const given = [
    ...command.registeredArguments.map((argument, index) => [kindOf(argument.name()), command.processedArgs[index]]),
    ...Object.entries(command.opts()).filter(([name]) => /^(user|org|role|owner)$/.test(name)),
  ].flatMap(([kind, values]) => [values ?? []].flat().map((value): [string, string] => [kind, value]));
  // A role that is given to someone has a code of its own.
  const isRole = ([kind]: string[]): boolean => kind?.startsWith("role") === true;
  const things = given.filter(([kind]) => !/^(email|permission)/.test(kind));
  const others = things.filter((thing) => !isRole(thing));
  const asked = code === "role_not_found" || others.length === 0 ? things.filter(isRole) : others;
  return asked.length > 0 ? noSuch(asked) : undefined;
}

export async function withOperator(command: Command, work: (ctx: Context) => Promise<void>): Promise<void> {
  const given = loadVariablesWithDatabase(command.optsWithGlobals().settings);
  const { ctx, close } = await openOperator(await withLocalDefaults(given, { makeKeys: false }), await loadConfig());
  try {
    // The local database is migrated on first use, and before any command that writes. Any other database is migrated
    // only by `postern migrate`.
    const isLocal = !given.DATABASE_URL && command.name() !== "migrate";
    if (isLocal && !(await hasJournal(ctx.db))) await migrate(ctx);
    // Without a config file, as when run from another folder, update only the schema and leave the declared roles.
    else if (isLocal && !onlyReads(command)) await (findConfigFile() ? migrate(ctx) : updateSchema(ctx));
    await work(ctx).catch((error: unknown) => {
      if (error instanceof Problem && /^(role_|user_)?not_found$/.test(error.code))
        error.details.detail ??= describeArguments(command, error.code);
      throw error;
    });
    // On stderr, since a script may be reading stdout.
    if (!onlyReads(command) && !command.opts().json && command.parent?.name() !== "keys")
      console.error(`Database: ${printable(describeDatabase(given))}`);
  } finally {
    await close();
  }
}

/** A commander action that runs against the database, and is given the arguments and then the options. */
export function operate<Args extends unknown[]>(work: (ctx: Context, ...args: Args) => Promise<void>) {
  return (...args: unknown[]): Promise<void> =>
    withOperator(args.at(-1) as Command, (ctx) => work(ctx, ...(args as Args)));
}

/** Adds the mailer, which only the commands that send mail need to load. */
export const withMailer = async (ctx: Context): Promise<Context> => ({
  ...ctx,
  mailer: (await import("../../functions/support/mail.ts")).mailer,
});

export function report(result: object, { json }: JsonFlag, done: string): void {
  if (json) printJson(result);
  else console.log("changed" in result && !result.changed ? "Nothing changed." : printable(done));
}

export function reportList<Item>(list: List<Item>, { json }: JsonFlag, columns: (item: Item) => object): void {
  if (json) printJson(list);
  else printTable(list.items.map(columns));
  if (!json && list.next_cursor) console.log(`\nFor more, add --cursor ${list.next_cursor}`);
}
