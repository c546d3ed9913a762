import { type Command, Option } from "commander";
import { validate } from "../../lib/base/validate.ts";
import { userIdOf } from "../../lib/features/accounts/reference.ts";
import { listOrgKeys, listUserKeys, revokeKeyOf } from "../../lib/features/api-keys/keys.ts";
import { Paging } from "../../schema/requests/paging.ts";
import { CommandError } from "../failure.ts";
import { findOrg } from "./orgs.ts";
import { dataCommand, examples, type JsonFlag, listCommand, operate, pagingOf, report, reportList } from "./shared.ts";

interface Options extends JsonFlag {
  user?: string;
  org?: string;
  perPage?: number;
}

export function addApiKeyCommands(program: Command): void {
  const keys = program
    .command("api-keys")
    .description("see and revoke the API keys of users and organisations")
    .addHelpText("after", examples("api-keys list --user ada@example.com", "api-keys list --org acme"));

  listCommand(keys, "list one owner's keys")
    .addOption(new Option("--user <user>", "an id, email or @username").conflicts("org"))
    .option("--org <org>", "an id or slug")
    .action(
      operate(async (ctx, options: Options) => {
        const { user, org } = options;
        if (!user && !org) throw new CommandError("Say whose keys: --user or --org.");
        const paging = validate(Paging, pagingOf(options));
        const list = await (user
          ? listUserKeys(ctx, userIdOf(user), paging)
          : listOrgKeys(ctx, await findOrg(ctx, org ?? ""), paging));
        reportList(list, options, ({ id, name, prefix, expires_at, last_used_at }) => ({
          id,
          name,
          prefix,
          expires_at,
          last_used_at,
        }));
      }),
    );

  dataCommand(keys, "revoke <id>", "revoke a key").action(
    operate(async (ctx, id: string, options: Options) => {
      const { name } = await revokeKeyOf(ctx, { id });
      report({ revoked: id }, options, `Revoked ${name}.`);
    }),
  );
}
