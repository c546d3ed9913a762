import type { Command } from "commander";
import type { Context } from "../../lib/context.ts";
import { loadVariables, type Variables } from "../environment.ts";
import { withLocalDefaults } from "../local/variables.ts";
import { openOperator } from "../operator.ts";
import { loadConfig } from "../project-config.ts";

export interface JsonFlag {
  json?: boolean;
}

export const variablesOf = (command: Command): Variables => loadVariables(command.optsWithGlobals().settings);

export const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  postern ${line}`).join("\n")}`;

export const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** A subcommand that prints data. */
export const dataCommand = (parent: Command, usage: string, description: string): Command =>
  parent.command(usage).description(description).option("--json", "print JSON");

export async function withOperator(command: Command, work: (ctx: Context) => Promise<void>): Promise<void> {
  const variables = await withLocalDefaults(variablesOf(command), { makeKeys: false });
  const { ctx, close } = await openOperator(variables, await loadConfig());
  await work(ctx).finally(close);
}
