/** Texts by language, then by key. `{name}` in a text stands for a value. */
export type Catalogue = Record<string, Record<string, string>>;

export type Translate<Key extends string = string> = (
  key: Key,
  values?: Record<string, string | number | undefined>,
) => string;
