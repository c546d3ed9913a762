import { readdirSync, readFileSync } from "node:fs";
import { type FunctionName, segmentOf } from "../../../schema/functions.ts";

// The documents' words come from doc comments in schema/, since comments are the only text that no bundle carries.

const COMMENT = String.raw`/\*\*((?:(?!\*/).)+)\*/\s*`;

const asLine = (comment: string): string => comment.replace(/\s*\n\s*\*?\s*/g, " ").trim();

const read = (path: string): string => readFileSync(`schema/${path}`, "utf8");

/** Each match of `pattern` that follows a doc comment, by the pattern's group. */
const commented = (source: string, pattern: string): [name: string, comment: string][] =>
  [...source.matchAll(new RegExp(COMMENT + pattern, "gs"))].map(([, comment = "", name = ""]) => [
    name,
    asLine(comment),
  ]);

export interface RouteComment {
  summary: string;
  id: string | undefined;
  /** Beside those that follow from the route's declaration. */
  errors: string[];
}

/** By method and path. */
export function routeComments(): Map<string, RouteComment> {
  const comments = readdirSync("schema/routes").flatMap((file) => {
    const text = read(`routes/${file}`);
    const segment = segmentOf(file.replace(".ts", "") as FunctionName);
    for (const [, line, first] of text.matchAll(/route\(\s*"(\w+ \/([^/"]*)[^"]*)"/g))
      if (first !== segment) throw new Error(`${line} would never reach its function, which gets only /${segment}`);
    return commented(text, String.raw`\w+: route\(\s*"([^"]+)"`);
  });
  return new Map(
    comments.map(([line, comment]) => [
      line,
      {
        summary: comment.replace(/\.?(\s+@.*)?$/, ""),
        id: /@id (\w+)/.exec(comment)?.[1],
        errors: [...comment.matchAll(/@errors ([\w ]+)/g)].flatMap(([, codes = ""]) => codes.trim().split(" ")),
      },
    ]),
  );
}

export interface ShapeComments {
  description: string | undefined;
  fields: Map<string, string>;
}

/** By the name of each schema in these files. A schema also gets the comments on the fields that it spreads. */
export function shapeComments(files: string[]): Map<string, ShapeComments> {
  const shapes = new Map<string, ShapeComments>();
  for (const source of files.map(read)) {
    const descriptions = new Map(commented(source, String.raw`export (?:const|type) (\w+)`));
    for (const [, name = "", body = ""] of source.matchAll(/^(?:export )?const (\w+) =(.*?);$/gms)) {
      const spread = [...body.matchAll(/(?:\.\.\.|v\.(?:omit|object)\()(\w+)/g)].flatMap(([, other = ""]) => [
        ...(shapes.get(other)?.fields ?? []),
      ]);
      shapes.set(name, {
        description: descriptions.get(name)?.replace(/\s*@example.*/, ""),
        fields: new Map([...spread, ...commented(body, String.raw`(\w+):`)]),
      });
    }
  }
  return shapes;
}

/** The codes of one table in schema/errors.ts, each with its comment. */
export function errorComments(table: string): Map<string, string> {
  const [source = ""] = new RegExp(`^export const ${table}\\b.*?^[}\\]]`, "ms").exec(read("errors.ts")) ?? [];
  return new Map(commented(source, String.raw`"?(\w+)`));
}
