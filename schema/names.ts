/** The profile's fields that hold a person's name, as apps and other systems call them. */
export const NAME_FIELDS = ["name", "full_name", "given_name", "first_name", "family_name", "last_name"];

/** The name that a profile gives its user, if it has one. */
export function nameIn(profile: Record<string, unknown>): string | undefined {
  const [name, full, given, first, family, last] = NAME_FIELDS.map((field) => profile[field]).map((value) =>
    typeof value === "string" ? value.trim() : "",
  );
  return name || full || `${given || first} ${family || last}`.trim() || undefined;
}
