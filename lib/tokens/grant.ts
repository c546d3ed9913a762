import type { TokenBody } from "../../schema/requests/sign-in.ts";
import type { Context } from "../context.ts";
import { invalid, Problem } from "../problem.ts";
import { refresh } from "../sessions/refresh.ts";
import type { AccessToken } from "./sign.ts";

export async function grant(ctx: Context, input: TokenBody): Promise<AccessToken> {
  if (input.grant_type !== "refresh_token") throw new Problem("unsupported_grant_type");
  if (!input.refresh_token) throw invalid({ field: "refresh_token", code: "required" });
  return refresh(ctx, input.refresh_token);
}
