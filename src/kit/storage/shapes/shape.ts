/** What the shapes of the stored records are built from. */
import * as v from 'valibot';
import { SERVICES } from '../../../core/settings.js';

/** With every optional field required, so that a missing one counts as a difference. */
type Full<T> = T extends object ? { [Key in keyof T]-?: Full<T[Key]> } : T;
type IfSame<A, B> = [A, Full<A>, Full<B>] extends [B, Full<B>, Full<A>] ? unknown : 'this shape differs from its type';

/**
 * Ties a shape to a type: `shapeOf<Type>()(schema)` compiles only if the two have the same fields, at every depth, and
 * allow the same values. A shape that was too narrow would set good records aside.
 */
export function shapeOf<Type>() {
  return <Schema extends v.GenericSchema<Type>>(schema: Schema & IfSame<Type, v.InferInput<Schema>>): Schema => schema;
}

export const TEXT = v.string();
export const TEXTS = v.array(TEXT);
/** A field that is either true or absent. */
export const MARK = v.optional(v.literal(true));
/** Any object, with its fields unchecked. */
export const FIELDS = v.record(TEXT, v.unknown());
export const NUMBER = v.pipe(v.number(), v.finite());
export const FLAG = v.boolean();
export const SERVICE = v.picklist(SERVICES);
export const URGENCY = v.picklist(['normal', 'peril', 'emergency']);
export const GROUP_REF = { group: TEXT, service: SERVICE };
