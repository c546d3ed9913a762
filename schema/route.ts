import type * as v from "valibot";
import type * as inlineResponses from "./inline-responses.ts";
import type { OrgPermission } from "./orgs.ts";
import type { AuthPermission } from "./permissions.ts";
import type * as responses from "./responses.ts";
import type * as webAuthn from "./webauthn.ts";

// A route is declared once, in schema/routes/. Its handler, the OpenAPI document and the client all follow from that. A
// declaration adds almost nothing to a Worker: its summary, `@id` and `@errors` are a doc comment, and it refers to its responses by name.

export type ObjectSchema = v.GenericSchema & { entries: Record<string, v.GenericSchema> };

/** What a caller must be, or hold, in the organisation that a route's path names. */
export type OrgNeeds = "member" | OrgPermission;

/** Who may call a route. "credential" takes a user's or a client's credential, and the route applies its own rules. */
export type Needs = "anyone" | "user" | "fresh login" | AuthPermission | OrgNeeds | "client" | "credential";

type Exported = typeof responses & typeof inlineResponses & typeof webAuthn;
type Shapes = {
  [Name in keyof Exported as Exported[Name] extends v.GenericSchema
    ? Name
    : never]: Exported[Name] extends v.GenericSchema ? v.InferOutput<Exported[Name]> : never;
};

export type ShapeName = keyof Shapes | `List<${keyof Shapes}>` | `Changed<${keyof Shapes}>`;

export interface Declaration {
  /** Who may call it. */
  needs: Needs;
  query?: ObjectSchema;
  body?: ObjectSchema;
  /** The shape of each successful answer, by status. Null means no body. */
  answers: Record<number, ShapeName | null>;
  /** Errors have the format of RFC 6749. */
  oauthErrors?: true;
  /** Validates an empty query parameter. By default, an empty parameter counts as absent. */
  keepsEmpty?: true;
  /** The route answers every HTTP method, but is documented under one. */
  anyMethod?: true;
}

type Line = `${"GET" | "POST" | "PUT" | "PATCH" | "DELETE"} /${string}`;

export interface Route extends Declaration {
  /** The method and the path, such as "GET /users/:id". */
  line: Line;
}

/** The client knows only a route's method, and tells by that where the input goes. */
type InputFor<Given> = Given extends `${"POST" | "PATCH"} ${string}` ? { query?: never } : { body?: never };

export const route = <const Given extends Line, const Declared extends Declaration>(
  line: Given,
  // A misspelt key must not compile.
  declared: Declared & Record<Exclude<keyof Declared, keyof Declaration>, never> & InputFor<Given>,
): Declared & { line: Given } => ({ ...declared, line });

export type ShapeOf<Name> = Name extends keyof Shapes
  ? Shapes[Name]
  : Name extends `List<${infer Item}>`
    ? responses.List<ShapeOf<Item>>
    : Name extends `Changed<${infer Item}>`
      ? responses.Changed<ShapeOf<Item>>
      : // biome-ignore lint/suspicious/noConfusingVoidType: it is what a handler without a body returns.
        void;

/** The body of any of a route's successful answers. */
export type AnswerOf<One extends Route> = ShapeOf<One["answers"][keyof One["answers"]]>;

/** The names of a path's parameters, in order. */
export type ParamNames<Path> = Path extends `${string}:${infer Rest}`
  ? Rest extends `${infer Name}/${infer Tail}`
    ? [Name, ...ParamNames<Tail>]
    : [Rest]
  : [];
