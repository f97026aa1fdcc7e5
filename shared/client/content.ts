/**
 * Puts a caller's own content type into the generated types, where content is `unknown`.
 * This is only for the compiler: nothing checks content at run time.
 */

import type { Item as UntypedItem } from "./generated.ts";
import type { Input, Output, RouteName } from "./requests.ts";

/** Gives `Untyped` if the caller named no content type, and `Typed` otherwise. */
type IfTyped<Content, Typed, Untyped> = unknown extends Content ? Untyped : Typed;

/** A stored item. `Item<Customer>` always has content. A plain `Item` may not, because of `format: "light"`. */
export type Item<Content = unknown> = Omit<UntypedItem, "content"> & { content?: Content } & IfTyped<
    Content,
    { content: Content },
    unknown
  >;

/** A JSON merge patch (RFC 7396). Objects are merged at every depth, and null removes an optional field. */
type ContentPatch<Content> = Content extends readonly unknown[]
  ? Content
  : Content extends object
    ? {
        [Field in keyof Content]?:
          | ContentPatch<Content[Field]>
          | (Record<never, never> extends Pick<Content, Field> ? null : never);
      }
    : Content;

/** Sets the type of `content` in a route's input, or in each of the input's `items` or `jobs`. */
type WithContent<Fields, Content> = {
  [Field in keyof Fields]: Field extends "content"
    ? Content
    : Field extends "items" | "jobs"
      ? Fields[Field] extends (infer Entry)[]
        ? WithContent<Entry, Content>[]
        : Fields[Field]
      : Fields[Field];
};

/** Sets the content type of an item, or of the items in a response's lists. */
type WithItems<Value, Content> = Value extends UntypedItem
  ? Omit<Value, "content"> & { content: Content }
  : Value extends (infer Entry)[]
    ? WithItems<Entry, Content>[]
    : { [Field in keyof Value]: WithItems<Value[Field], Content> };

export type TypedInput<Name extends RouteName, Content> = WithContent<
  Input<Name>,
  Name extends "patchItem" | "patchItemByKeys" ? ContentPatch<Content> : Content
>;

export type TypedOutput<Name extends RouteName, Content> = IfTyped<
  Content,
  WithItems<Output<Name>, Content>,
  Output<Name>
>;

/** The routes that take or return items. */
export type ItemRouteName = {
  [Name in RouteName]: Output<Name> extends UntypedItem | { items: UntypedItem[] } | { jobs: UntypedItem[] }
    ? Name
    : Input<Name> extends { items: { content: unknown }[] } | { jobs: { content: unknown }[] }
      ? Name
      : never;
}[RouteName];
