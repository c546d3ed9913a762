import { base64url } from "jose";
import { type Listing, readWindow } from "../../db/paging.ts";
import type { Paging } from "../../schema/requests/paging.ts";
import type { List } from "../../schema/responses.ts";
import type { Context } from "./context.ts";
import { invalid, Problem } from "./problem.ts";

const DEFAULT_PER_PAGE = 20;
const MAX_PER_PAGE = 200;

export async function paginate<Row, Item>(
  ctx: Context,
  listing: Listing<Row>,
  { cursor, page, per_page = DEFAULT_PER_PAGE }: Paging,
  present: (row: Row) => Item,
): Promise<List<Item>> {
  if (cursor && page) throw invalid({ field: "page", code: "not_allowed" });
  const perPage = Math.min(per_page, MAX_PER_PAGE);
  const {
    rows,
    total = 0,
    ownerMissing,
  } = await readWindow(ctx.db, listing, {
    after: cursor ? decodeCursor(cursor, listing.order) : undefined,
    limit: perPage + 1,
    offset: ((page ?? 1) - 1) * perPage,
    withTotal: page !== undefined,
  });
  if (ownerMissing) throw new Problem("not_found");
  const last = rows.length > perPage ? rows[perPage - 1] : undefined;
  const list = {
    items: rows.slice(0, perPage).map(present),
    next_cursor: last
      ? base64url.encode(JSON.stringify([listing.keyOf(last), ...(listing.order ? [listing.order] : [])]))
      : null,
  };
  if (page === undefined) return list;
  const pages = Math.ceil(total / perPage);
  const [prev_page, next_page] = [page > 1 ? page - 1 : null, page < pages ? page + 1 : null];
  return {
    ...list,
    page,
    per_page: perPage,
    total,
    pages,
    has_next: page < pages,
    has_prev: page > 1,
    prev_page,
    next_page,
  };
}

function decodeCursor(cursor: string, order: string | undefined): string {
  try {
    const [key, madeFor] = JSON.parse(new TextDecoder().decode(base64url.decode(cursor)));
    if (typeof key === "string" && madeFor === order) return key;
  } catch {
    // Reported below, like any other cursor that Postern did not make.
  }
  throw new Problem("invalid_cursor");
}

/** Every item of a list, read a page at a time. */
export async function* everyItem<Item>(list: (paging: Paging) => Promise<List<Item>>): AsyncGenerator<Item> {
  let cursor: string | undefined;
  do {
    const { items, next_cursor } = await list({ cursor, per_page: MAX_PER_PAGE });
    yield* items;
    cursor = next_cursor ?? undefined;
  } while (cursor);
}
