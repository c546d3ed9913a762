import * as v from "valibot";
import { Permissions } from "../../schema/requests/names.ts";
import { Name } from "../../schema/requests/orgs.ts";

// Postern's own export holds some tables' rows as they are stored.

export const Text = v.string();
export const Whole = v.pipe(v.number(), v.integer());

export const rows = <Entries extends v.ObjectEntries>(entries: Entries) => v.optional(v.array(v.object(entries)), []);

/** A column that holds JSON. */
export const jsonText = <Value>(schema: v.GenericSchema<Value>) =>
  v.pipe(Text, v.parseJson(), schema as v.GenericSchema, v.stringifyJson());

export const ApiKeyRows = rows({
  id: Text,
  digest: Text,
  prefix: Text,
  name: Name,
  permissions: jsonText(Permissions),
  created_by: Text,
  created_at: Whole,
  expires_at: v.nullable(Whole),
  last_used_at: v.nullable(Whole),
});
