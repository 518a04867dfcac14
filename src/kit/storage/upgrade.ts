/** Brings a stored record from the shape of an older schema to today's. */

/**
 * `record` is parsed JSON that has not been checked, from any released schema or from today's, which must come back as
 * it is. What this returns is then checked against today's shape. If it throws, the record is set aside.
 */
export function upgrade(kind: string, record: unknown): unknown {
  return UPGRADES[kind]?.(record) ?? record;
}

/** By kind. One that is not listed has always had the same shape. */
const UPGRADES: Partial<Record<string, (record: unknown) => unknown>> = {};
