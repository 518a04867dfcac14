// The JSON Schema of the configuration file, made from the tables that validate it. It is loaded when asked for.
import { type JsonSchema, toJsonSchema } from '@valibot/to-json-schema';
import { DRIVERS, FILE, GROUP, KIT, MEMBER, RADIO, type Table, TABLES } from './schema.js';

const pathOf = ({ header }: Table): string | undefined => /^\[+([\w.]+)\]+$/.exec(header)?.[1];

/** What JSON Schema cannot say, such as whether an address is sound, is left to `iwf check`. */
function keysIn({ schema }: Table): NonNullable<JsonSchema['properties']> {
  return toJsonSchema(schema, { typeMode: 'input', errorMode: 'ignore' }).properties ?? {};
}

function closed(properties: NonNullable<JsonSchema['properties']>, required: string[]): JsonSchema {
  return { type: 'object', properties, required, additionalProperties: false };
}

function schemaOf(table: Table): JsonSchema {
  if (table === RADIO) return radioSchema();
  const properties = keysIn(table);
  const path = pathOf(table);
  for (const key of Object.keys(properties)) {
    const inner = TABLES.find((each) => pathOf(each) === (table === FILE ? key : `${path ?? ''}.${key}`));
    if (inner)
      properties[key] = inner.header.startsWith('[[') ? { type: 'array', items: schemaOf(inner) } : schemaOf(inner);
  }
  // A member is a table, or only its URI.
  if (table === GROUP)
    properties.members = { type: 'array', items: { anyOf: [keysIn(MEMBER).uri ?? false, schemaOf(MEMBER)] } };
  return closed(properties, table === FILE ? [pathOf(KIT) ?? ''] : Object.keys(table.required));
}

/** A radio has the keys of its own driver, and none of another's. */
function radioSchema(): JsonSchema {
  const properties = keysIn(RADIO);
  const common = Object.fromEntries(Object.keys(properties).map((key) => [key, true]));
  return {
    type: 'object',
    properties,
    required: Object.keys(RADIO.required),
    allOf: Object.entries(DRIVERS).map(([driver, table]) => ({
      if: { properties: { driver: { const: driver } }, required: ['driver'] },
      then: closed({ ...common, ...keysIn(table) }, Object.keys(table.required)),
    })),
  };
}

/** In draft 7, which editors of TOML know best. */
export function configSchema(): JsonSchema {
  return { $schema: 'http://json-schema.org/draft-07/schema#', title: 'iwf.toml', ...schemaOf(FILE) };
}
