import { fieldsOf, type Row } from "./source.ts";

// Django's dumpdata: `{model, pk, fields}` records, in which groups and second factors stand apart from their users.

type Json = Record<string, unknown>;

interface DjangoRecord {
  model: string;
  pk?: unknown;
  fields: Json;
}

export const isDjango = (record: Json | undefined): record is Json & DjangoRecord =>
  typeof record?.model === "string" && typeof record.fields === "object" && record.fields !== null;

/** Of django-allauth or django-otp. Push-notification apps call their models devices too, but those have no `confirmed`. */
const isFactor = ({ model, fields }: DjangoRecord): boolean =>
  model === "mfa.authenticator" || (model.endsWith("device") && fields.confirmed === true);

/** Each as JSON: a primary key, or with natural keys `[username]`. */
async function factorOwners(records: AsyncIterable<{ record?: Json }>): Promise<Set<string>> {
  const owners = new Set<string>();
  for await (const { record } of records)
    if (isDjango(record) && isFactor(record)) owners.add(JSON.stringify(record.fields.user));
  return owners;
}

/** Gives a row for a user's record only. Factors follow the users, so `reread` goes through the file once more. */
export function djangoReader(
  reread: () => AsyncIterable<{ record?: Json }>,
): (line: number, record: DjangoRecord) => Promise<Row | undefined> {
  const groupNames = new Map<unknown, unknown>();
  let owners: Set<string> | undefined;

  return async (line, { model, pk, fields }) => {
    if (model === "auth.group") groupNames.set(pk, fields.name);
    if (!("password" in fields)) return undefined;
    const groups = [fields.groups ?? []].flat().map((group) => groupNames.get(group) ?? group);
    if (groups.some((name) => typeof name === "number"))
      return { line, unreadable: "its groups are numbers: run dumpdata with --natural-foreign" };

    owners ??= await factorOwners(reread());
    const hasFactor = [pk, [fields.username], [fields.email]].some((key) => key && owners?.has(JSON.stringify(key)));
    return { line, fields: fieldsOf({ ...fields, id: pk, groups, ...(hasFactor && { mfa_enabled: true }) }) };
  };
}
