import type { Cells } from "../cells.ts";
import { keyOf } from "../files/entry.ts";
import type { Part } from "../person.ts";
import { countIn } from "../values.ts";
import type { Source } from "./source.ts";

export function roleIn({ fields }: Cells): Part {
  const [name, description, permissions] = ["name", "description", "permissions"].map((key) => fields.get(keyOf(key)));
  return { role: { name, description, permissions } };
}

export const postern: Source = {
  name: "Postern",
  recognises: (cells) => cells.has("postern"),
  read(cells, { usual }) {
    const kind = cells.text("postern");
    if (kind === "role") return [roleIn(cells)];
    if (kind === "org") return [{ org: cells.fields }];
    const own = {
      credentials: cells.raw("credentials"),
      registrations: countIn(cells.text("registrations") ?? "") || 1,
    };
    return [{ user: { ...usual(), postern: kind === "user" ? own : undefined } }];
  },
};
