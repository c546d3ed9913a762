import { createClient } from "@libsql/client";

export interface Seen {
  /** Notes each key's line, and returns the first line that had it. */
  firstLines(entries: [key: string, line: number][]): Promise<Map<string, number>>;
  close(): void;
}

/** What the file has held so far. A temporary table spills to disk, so memory stays the same for any file. */
export async function openSeen(): Promise<Seen> {
  const client = createClient({ url: ":memory:" });
  await client.executeMultiple(`pragma temp_store = file;
    create temp table seen (key text primary key, line integer) without rowid;
    pragma temp.cache_size = -16000; pragma temp.journal_mode = off`);
  return {
    async firstLines(entries) {
      const { rows } = await client.execute(
        `select json_group_array(json_array(seen.key, line)) from json_each(?) cross join seen on seen.key = value ->> 0`,
        [JSON.stringify(entries)],
      );
      const first = new Map<string, number>(JSON.parse(String(rows[0]?.[0])));
      for (const [key, line] of entries) if (!first.has(key)) first.set(key, line);
      await client.execute("insert or ignore into seen select value ->> 0, value ->> 1 from json_each(?)", [
        JSON.stringify(entries),
      ]);
      return first;
    },
    close: () => client.close(),
  };
}
